earshot_library(fuzz_targets earshot_bake earshot_control earshot_io earshot_sim earshot_test_support
                earshot_trace)
