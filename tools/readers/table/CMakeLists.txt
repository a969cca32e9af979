# For the tools alone: no peer links libcsv.
find_library(EARSHOT_LIBCSV csv REQUIRED)
earshot_library(table earshot_encoding)
target_link_libraries(earshot_table PRIVATE ${EARSHOT_LIBCSV})
