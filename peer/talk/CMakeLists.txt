earshot_library(talk earshot_cast)
