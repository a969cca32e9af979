earshot_program(earshot-voice-bench Earshot::earshot earshot_movement earshot_settings earshot_test_sound)
set_target_properties(earshot-voice-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                     ${PROJECT_BINARY_DIR}/test-bin)
