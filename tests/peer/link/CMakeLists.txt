earshot_tests(link earshot_link)
