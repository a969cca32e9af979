earshot_library(bans earshot_overlay)
