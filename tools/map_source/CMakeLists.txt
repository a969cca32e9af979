find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
earshot_library(map_source earshot_text nlohmann_json::nlohmann_json)
target_link_libraries(earshot_map_source PRIVATE protobuf::libprotobuf pugixml::pugixml ZLIB::ZLIB)
