earshot_tests(log earshot_log)
