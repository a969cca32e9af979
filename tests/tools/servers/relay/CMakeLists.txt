earshot_tests(relay earshot_relay OPTIMIZED)
