# For the tools alone: no peer links iconv.
find_package(Iconv REQUIRED)
earshot_library(encoding earshot_text)
target_link_libraries(earshot_encoding PRIVATE Iconv::Iconv PkgConfig::sodium)
