earshot_tests(sim earshot_sim)
