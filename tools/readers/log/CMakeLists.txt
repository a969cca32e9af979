# For the tools alone: no peer links simdjson.
find_package(simdjson REQUIRED)
earshot_library(log_reader earshot_log)
target_link_libraries(earshot_log_reader PRIVATE simdjson::simdjson)
