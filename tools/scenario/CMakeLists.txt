earshot_library(scenario earshot_bake earshot_flags earshot_network earshot_settings earshot_trace
                earshot_world)
