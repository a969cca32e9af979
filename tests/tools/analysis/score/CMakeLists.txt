earshot_tests(score earshot_score)
