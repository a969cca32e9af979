earshot_library(base fmt::fmt)
find_path(EARSHOT_FAST_FLOAT fast_float/fast_float.h REQUIRED)
target_include_directories(earshot_base SYSTEM PRIVATE ${EARSHOT_FAST_FLOAT})
