find_package(PkgConfig REQUIRED)
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
earshot_library(watch earshot_metrics earshot_swarm earshot_web)
target_link_libraries(earshot_watch PRIVATE PkgConfig::HTTPLIB)
