earshot_tests(api earshot_api)
