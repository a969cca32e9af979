earshot_tests(node earshot_node)
