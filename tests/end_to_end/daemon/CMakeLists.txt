find_package(nlohmann_json REQUIRED)
earshot_tests(daemon earshot_ctl earshot_test_support nlohmann_json::nlohmann_json)
add_dependencies(daemon_tests earshot earshotd)

# AddressSanitizer does not work beside another preloaded library.
find_library(EARSHOT_FAKETIME NAMES libfaketime.so.1 PATH_SUFFIXES faketime)
if(EARSHOT_FAKETIME AND NOT EARSHOT_SANITIZE)
  target_compile_definitions(daemon_tests PRIVATE EARSHOT_FAKETIME="${EARSHOT_FAKETIME}")
endif()

earshot_pytests(test_clients.py)
earshot_pytests(test_hangups.py)
