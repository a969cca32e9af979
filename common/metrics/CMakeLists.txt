find_package(PkgConfig REQUIRED)
# Its CMake package would also ask for the HTTP server and client that we do not use.
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
earshot_library(metrics)
target_link_libraries(earshot_metrics PRIVATE PkgConfig::PROMETHEUS)
