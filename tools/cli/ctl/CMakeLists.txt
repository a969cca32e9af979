find_package(nlohmann_json REQUIRED)
earshot_library(ctl earshot_control earshot_flags nlohmann_json::nlohmann_json)
