earshot_tests(spread earshot_spread)
