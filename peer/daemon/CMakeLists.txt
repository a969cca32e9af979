find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
earshot_program(earshotd earshot_control earshot_driver earshot_flags earshot_log earshot_member
                earshot_metrics spdlog::spdlog)
target_include_directories(earshotd SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
