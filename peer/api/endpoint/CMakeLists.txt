earshot_library(endpoint earshot_io)
