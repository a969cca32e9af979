earshot_library(scenario earshot_bake earshot_flags earshot_latency earshot_node earshot_settings earshot_trace
                earshot_world)
find_package(nlohmann_json REQUIRED)
target_link_libraries(earshot_scenario PRIVATE nlohmann_json::nlohmann_json)
