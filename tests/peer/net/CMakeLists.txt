earshot_tests(net earshot_net)
