earshot_tests(world earshot_world)
