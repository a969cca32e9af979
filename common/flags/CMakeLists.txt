find_package(CLI11 REQUIRED)
# As headers only, so that earshotd needs no further library.
find_path(EARSHOT_TOML toml++/toml.h REQUIRED)
earshot_library(flags earshot_settings earshot_text)
target_link_libraries(earshot_flags PRIVATE CLI11::CLI11)
target_include_directories(earshot_flags SYSTEM PRIVATE ${EARSHOT_TOML})
target_compile_definitions(earshot_flags PRIVATE EARSHOT_VERSION="${PROJECT_VERSION}")
