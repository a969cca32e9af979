find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET GLOBAL libzstd)
earshot_library(map_source earshot_encoding nlohmann_json::nlohmann_json)
target_link_libraries(earshot_map_source PRIVATE protobuf::libprotobuf pugixml::pugixml ZLIB::ZLIB
                                                 PkgConfig::zstd)
