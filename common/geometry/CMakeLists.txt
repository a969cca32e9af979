earshot_library(geometry)
