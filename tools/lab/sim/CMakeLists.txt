earshot_library(sim earshot_bot earshot_network earshot_scenario earshot_score earshot_run
                earshot_world Threads::Threads)
target_include_directories(earshot_sim SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
