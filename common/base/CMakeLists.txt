earshot_library(base fmt::fmt)
