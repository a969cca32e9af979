earshot_library(track earshot_cast)
