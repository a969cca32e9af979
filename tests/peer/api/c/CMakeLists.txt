earshot_tests(c_api Earshot::earshot earshot_test_support)
add_dependencies(c_api_tests earshot)
target_compile_definitions(c_api_tests PRIVATE EARSHOT_LIBRARY="$<TARGET_FILE:libearshot>")
