earshot_tests(table earshot_table)
