earshot_tests(bot earshot_bot)
