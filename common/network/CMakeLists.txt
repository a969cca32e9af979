earshot_library(network earshot_text)
