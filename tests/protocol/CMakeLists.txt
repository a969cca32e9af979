find_package(rapidcheck REQUIRED)
earshot_tests(protocol earshot_soak earshot_test_support rapidcheck)
# These tests look at every peer in every tick.
target_compile_options(protocol_tests PRIVATE -O1)
