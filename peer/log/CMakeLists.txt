find_package(nlohmann_json REQUIRED)
earshot_library(log earshot_base earshot_log_proto nlohmann_json::nlohmann_json)
