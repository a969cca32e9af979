earshot_tests(talk earshot_talk)
