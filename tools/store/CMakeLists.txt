find_package(SQLite3 REQUIRED)
find_package(nlohmann_json REQUIRED)
earshot_library(store earshot_objects earshot_text)
target_link_libraries(earshot_store PRIVATE SQLite::SQLite3 nlohmann_json::nlohmann_json)
