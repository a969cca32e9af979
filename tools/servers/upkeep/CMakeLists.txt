earshot_library(upkeep earshot_io)
