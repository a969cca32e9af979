earshot_library(live earshot_api earshot_bot earshot_io)
