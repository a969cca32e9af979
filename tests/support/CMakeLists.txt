earshot_library(test_support Threads::Threads)
set_source_files_properties(
  paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "EARSHOT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";EARSHOT_BIN_DIR=\"${PROJECT_BINARY_DIR}/bin\"")
