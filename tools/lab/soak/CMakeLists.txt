find_package(Boost REQUIRED CONFIG)
earshot_library(soak earshot_sim earshot_sweep)
target_link_libraries(earshot_soak PRIVATE Boost::headers)
