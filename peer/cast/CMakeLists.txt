earshot_library(cast earshot_overlay)
