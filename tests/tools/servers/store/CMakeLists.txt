earshot_tests(store earshot_store)
