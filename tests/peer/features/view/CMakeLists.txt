earshot_tests(view earshot_view)
