earshot_library(agent earshot_hosts)
