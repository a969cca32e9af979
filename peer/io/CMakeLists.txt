earshot_library(io earshot_node earshot_movement Threads::Threads)
