find_package(nlohmann_json REQUIRED)
earshot_library(run earshot_flags earshot_log_reader earshot_scenario earshot_score earshot_settings earshot_text
                nlohmann_json::nlohmann_json)
