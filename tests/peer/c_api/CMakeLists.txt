earshot_tests(c_api Earshot::earshot earshot_test_support)
