earshot_library(scenario earshot_bake earshot_flags earshot_latency earshot_node earshot_settings earshot_trace
                earshot_world)
