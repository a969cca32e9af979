earshot_program(earshot-wire-bytes earshot_node)
earshot_link_in(earshot-wire-bytes fmt protobuf-lite sodium z)
set_target_properties(earshot-wire-bytes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
