find_package(utf8cpp REQUIRED)
earshot_library(text earshot_base earshot_platform)
target_link_libraries(earshot_text PRIVATE utf8cpp)
