earshot_library(test_support Threads::Threads)
target_compile_definitions(earshot_test_support PRIVATE EARSHOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                        EARSHOT_BIN_DIR="${PROJECT_BINARY_DIR}/bin")
if(WIN32)
  set_source_files_properties(process.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()
