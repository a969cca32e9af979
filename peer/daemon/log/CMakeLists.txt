find_package(simdjson REQUIRED)
earshot_library(log earshot_base earshot_log_proto)
target_link_libraries(earshot_log PRIVATE simdjson::simdjson)
