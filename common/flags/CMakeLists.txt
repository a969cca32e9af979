find_package(CLI11 REQUIRED)
earshot_library(flags earshot_settings earshot_text)
target_link_libraries(earshot_flags PRIVATE CLI11::CLI11)
set_source_files_properties(program.cpp PROPERTIES COMPILE_DEFINITIONS
                                                   EARSHOT_VERSION="${PROJECT_VERSION}")
