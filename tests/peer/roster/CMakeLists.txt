earshot_tests(roster earshot_roster)
