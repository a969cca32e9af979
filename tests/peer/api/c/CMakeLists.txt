earshot_tests(c_api Earshot::earshot earshot_test_support)
add_dependencies(c_api_tests earshot)
