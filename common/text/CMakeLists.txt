earshot_library(text earshot_base)
