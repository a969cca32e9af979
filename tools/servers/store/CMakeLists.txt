find_package(SQLite3 REQUIRED)
find_package(nlohmann_json REQUIRED)
earshot_library(store earshot_objects earshot_table)
target_link_libraries(earshot_store PRIVATE SQLite::SQLite3 ZLIB::ZLIB nlohmann_json::nlohmann_json)
