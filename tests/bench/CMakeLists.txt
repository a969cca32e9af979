find_package(benchmark REQUIRED)
earshot_program(earshot-bench earshot_map_command benchmark::benchmark_main)
set_target_properties(earshot-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                               ${PROJECT_BINARY_DIR}/test-bin)
