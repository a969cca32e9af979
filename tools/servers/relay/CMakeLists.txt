earshot_library(relay earshot_node)
