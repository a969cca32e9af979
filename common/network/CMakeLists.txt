earshot_library(network earshot_base)
