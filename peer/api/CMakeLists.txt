earshot_library(api earshot_node)
