find_package(utf8cpp REQUIRED)
earshot_library(identity earshot_keys)
target_link_libraries(earshot_identity PRIVATE utf8cpp)
