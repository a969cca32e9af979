# Without libFuzzer it is only compiled, so that it does not rot.
if(EARSHOT_FUZZ)
  earshot_program(earshot-fuzz earshot_fuzz_targets)
  target_link_options(earshot-fuzz PRIVATE -fsanitize=fuzzer)
else()
  earshot_library(fuzz_entry earshot_fuzz_targets)
endif()
