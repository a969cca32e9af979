find_package(GEOS REQUIRED CONFIG)
earshot_library(bake earshot_map earshot_map_source)
target_link_libraries(earshot_bake PRIVATE GEOS::geos_c)
