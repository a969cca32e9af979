if(NOT EARSHOT_BUILD_TOOLS)
  return()
endif()
earshot_tests(log earshot_log_reader)
