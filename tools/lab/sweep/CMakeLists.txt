earshot_library(sweep earshot_run earshot_scenario earshot_sim Threads::Threads)
