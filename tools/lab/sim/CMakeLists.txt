earshot_library(sim earshot_node earshot_network earshot_scenario earshot_score earshot_run
                earshot_world)
