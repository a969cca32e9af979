earshot_library(driver earshot_node earshot_movement Threads::Threads)
