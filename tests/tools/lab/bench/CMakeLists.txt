earshot_tests(bench earshot_bench)
