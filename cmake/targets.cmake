# One folder is one target. It compiles the folder's .cpp files and links only what it names, so a
# call against the direction of the layers fails to link in that layer's tests.

# Adds each folder that has a CMakeLists.txt, at any depth under the given ones.
function(earshot_add_folders)
  foreach(root IN LISTS ARGN)
    file(GLOB_RECURSE lists RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
         ${PROJECT_SOURCE_DIR}/${root}/CMakeLists.txt)
    # Examples are projects of their own.
    list(FILTER lists EXCLUDE REGEX "/examples/")
    foreach(list IN LISTS lists)
      cmake_path(GET list PARENT_PATH folder)
      add_subdirectory(${folder})
    endforeach()
  endforeach()
endfunction()

function(earshot_configure_target target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE ${EARSHOT_WARNINGS})
endfunction()

# earshot_library(NAME DEPENDENCY...) makes the static library earshot_NAME.
function(earshot_library name)
  add_library(earshot_${name} STATIC)
  earshot_configure_target(earshot_${name})
  target_link_libraries(earshot_${name} PUBLIC ${ARGN})
endfunction()

# earshot_program(NAME DEPENDENCY...) makes bin/NAME.
function(earshot_program name)
  add_executable(${name})
  earshot_configure_target(${name})
  target_link_libraries(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

# earshot_tests(NAME DEPENDENCY...) makes the GoogleTest program NAME_tests, labelled NAME in CTest.
# One that neither runs the programs nor plays whole worlds is labelled NAME-unit.
function(earshot_tests name)
  add_executable(${name}_tests)
  earshot_configure_target(${name}_tests)
  # Test bodies take three times as long to compile optimised, and do little work themselves.
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE ${ARGN} GTest::gmock_main)
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                 ${PROJECT_BINARY_DIR}/test-bin)
  set(label ${name})
  if(NOT CMAKE_CURRENT_SOURCE_DIR MATCHES "/tests/(end_to_end/[^/]+|protocol|peer/api/c)$")
    add_dependencies(unit_tests ${name}_tests)
    set(label ${name}-unit)
  endif()
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${label} TIMEOUT 900)
endfunction()

# earshot_pytests(FILE [heavy]) makes one CTest test of a pytest file, labelled python.
function(earshot_pytests file)
  # Before any pyenv or conda, which would lack the system's pytest.
  find_program(EARSHOT_PYTHON python3 HINTS /usr/bin REQUIRED)
  cmake_path(GET file STEM name)
  add_test(NAME Python.${name} COMMAND ${EARSHOT_PYTHON} -B -m pytest -p no:cacheprovider -q -rs
                                       --confcutdir ${PROJECT_SOURCE_DIR}/tests
                                       ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set(environment EARSHOT_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_SOURCE_DIR}/tools/python
                  PYTHONDONTWRITEBYTECODE=1)
  set_tests_properties(Python.${name} PROPERTIES LABELS "python;${ARGN}" TIMEOUT 1500
                                                 SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in "
                                                 ENVIRONMENT "${environment}")
endfunction()

# earshot_embed(TARGET FILE...) compiles the files into the target, for "tools/analysis/web/assets.h".
function(earshot_embed target)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${output} "-DFILES=${ARGN}" -P
            ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    COMMENT "Embedding the web pages"
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()

# Generates the code of every schema, and compiles none of it.
add_custom_target(schemas)

# earshot_schema(NAME RUNTIME) compiles NAME.proto into earshot_NAME_proto, for "proto/NAME.pb.h".
function(earshot_schema name runtime)
  set(generated ${PROJECT_BINARY_DIR}/generated)
  set(outputs ${generated}/proto/${name}.pb.cc ${generated}/proto/${name}.pb.h)
  file(MAKE_DIRECTORY ${generated})
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc --cpp_out ${generated} -I ${PROJECT_SOURCE_DIR} proto/${name}.proto
    DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.proto
    COMMENT "Generating ${name}.pb.h")
  add_custom_target(${name}_schema DEPENDS ${outputs})
  add_dependencies(schemas ${name}_schema)
  add_library(earshot_${name}_proto STATIC ${outputs})
  add_dependencies(earshot_${name}_proto ${name}_schema)
  target_include_directories(earshot_${name}_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
  target_link_libraries(earshot_${name}_proto PUBLIC ${runtime} ${ARGN})
endfunction()
