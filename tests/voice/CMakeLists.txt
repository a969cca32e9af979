if(EARSHOT_HAS_OPUS)
  earshot_tests(voice earshot_audio earshot_soak earshot_test_sound earshot_test_support OPTIMIZED)
endif()
