enable_testing()
if(EARSHOT_TARGET)
  # Debian has it built only for this machine.
  set(INSTALL_GTEST OFF)
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
  foreach(library gtest gmock gmock_main)
    target_compile_options(${library} PRIVATE -O0 -w)
    set_target_properties(${library} PROPERTIES UNITY_BUILD OFF)
  endforeach()
else()
  find_package(GTest REQUIRED)
endif()
include(GoogleTest)

earshot_precompile(test test_headers.h ${EARSHOT_UNOPTIMIZED})
target_link_libraries(earshot_test_headers PRIVATE GTest::gmock)

# tools/test.sh gives each core this many of CTest's slots. A test that mostly waits takes one.
set(EARSHOT_WHOLE_CORE 3)

# What the sanitizers preset builds.
add_custom_target(in_process_tests)

# earshot_tests(NAME DEPENDENCY... [OPTIMIZED] [HEAVY PATTERN...]) makes the GoogleTest program
# NAME_tests. In CTest its tests are labelled NAME, or NAME-in-process if they start no program.
#
# A test is heavy, and labelled NAME-heavy, if its suite or instantiation begins with "Heavy", or if
# it matches a PATTERN of --gtest_filter. OPTIMIZED is for tests whose own code does much work.
function(earshot_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 arg OPTIMIZED "" HEAVY)
  set(target ${name}_tests)
  add_executable(${target})
  if(arg_OPTIMIZED)
    earshot_configure_target(${target} library)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  else()
    earshot_configure_target(${target} test)
    # Test bodies take three times as long to compile optimised.
    target_compile_options(${target} PRIVATE ${EARSHOT_UNOPTIMIZED})
  endif()
  target_link_libraries(${target} PRIVATE ${arg_UNPARSED_ARGUMENTS} GTest::gmock_main)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

  if(CMAKE_CROSSCOMPILING)
    # An emulator takes long to start, so a program is one test.
    earshot_link_in(${target})
    add_test(NAME ${name} COMMAND ${target} --gtest_brief=1)
    set_tests_properties(${name} PROPERTIES TIMEOUT 900)
    return()
  endif()

  set(label ${name})
  set(slots 1)
  if(NOT CMAKE_CURRENT_SOURCE_DIR MATCHES "/tests/(end_to_end/[^/]+|peer/api/c)$")
    add_dependencies(in_process_tests ${target})
    set(label ${name}-in-process)
    set(slots ${EARSHOT_WHOLE_CORE})
  endif()
  string(JOIN ":" heavy "Heavy*" "*/Heavy*.*" ${arg_HEAVY})
  set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 900
                PROCESSORS ${slots})
  gtest_discover_tests(${target} TEST_FILTER "-${heavy}" ${discovery} LABELS ${label})
  gtest_discover_tests(${target} TEST_FILTER "${heavy}" ${discovery} LABELS ${name}-heavy)
endfunction()

# earshot_pytests(FILE [heavy | partly-heavy | crowded]) makes one CTest test of a pytest file, labelled
# python. A crowded one is heavy, and would starve another such or be starved by it, so they take turns.
# With partly-heavy, the tests that have the mark `heavy` make a second one.
function(earshot_pytests file)
  cmake_path(GET file STEM name)
  if("${ARGN}" STREQUAL "partly-heavy")
    earshot_add_pytest(${name} ${file} OFF -m "not heavy")
    earshot_add_pytest(${name}.heavy ${file} ON -m heavy)
  elseif("${ARGN}" STREQUAL "heavy")
    earshot_add_pytest(${name} ${file} ON)
  elseif("${ARGN}" STREQUAL "crowded")
    earshot_add_pytest(${name} ${file} ON)
    set_tests_properties(Python.${name} PROPERTIES RESOURCE_LOCK cores)
  else()
    earshot_add_pytest(${name} ${file} OFF)
  endif()
endfunction()

function(earshot_add_pytest name file is_heavy)
  # Before any pyenv or conda, which would lack the system's pytest.
  find_program(EARSHOT_PYTHON python3 HINTS /usr/bin REQUIRED)
  add_test(NAME Python.${name} COMMAND ${EARSHOT_PYTHON} -B -m pytest -p no:cacheprovider -q -rfEs
                                       --confcutdir ${PROJECT_SOURCE_DIR}/tests -o markers=heavy
                                       ${ARGN} ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set(environment EARSHOT_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_SOURCE_DIR}/tools/python
                  PYTHONDONTWRITEBYTECODE=1)
  # A whole file takes long, so its cost has it start early.
  set_tests_properties(
    Python.${name} PROPERTIES LABELS python COST 100 TIMEOUT 1500 ENVIRONMENT "${environment}"
                              SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped(, [0-9]+ deselected)? in ")
  if(is_heavy)
    set_tests_properties(Python.${name} PROPERTIES LABELS "python;heavy" COST 200 PROCESSORS 2)
  endif()
endfunction()
