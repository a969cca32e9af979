find_package(utf8cpp REQUIRED)
earshot_library(text earshot_base)
target_link_libraries(earshot_text PRIVATE utf8cpp)
