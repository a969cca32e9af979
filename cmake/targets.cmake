# One folder is one target. It compiles the folder's .cpp files and links only what it names, so a
# call against the direction of the layers fails to link in that layer's tests.

# Adds each folder that has a CMakeLists.txt, at any depth under the given ones.
function(earshot_add_folders)
  foreach(root IN LISTS ARGN)
    file(GLOB_RECURSE lists RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
         ${PROJECT_SOURCE_DIR}/${root}/CMakeLists.txt)
    # Examples are projects of their own.
    list(FILTER lists EXCLUDE REGEX "/examples/")
    if(EMSCRIPTEN)
      list(FILTER lists EXCLUDE REGEX "^peer/api/(c|endpoint|live)/")
    endif()
    foreach(list IN LISTS lists)
      cmake_path(GET list PARENT_PATH folder)
      add_subdirectory(${folder})
    endforeach()
  endforeach()
endfunction()

# These folders read flags, write reports, start others or wait for the system. Their speed does not
# matter, and they compile sooner at -O1.
set(EARSHOT_COLD_FOLDERS
    common/flags
    peer/carriers
    peer/mapping
    tools/analysis/report
    tools/analysis/score_command
    tools/analysis/watch
    tools/cli
    tools/cli/ctl
    tools/cli/keygen
    tools/cli/trust
    tools/lab/reproduce
    tools/lab/sim_command
    tools/launch/swarm_command
    tools/maps/source
    tools/servers/relay_command
    tests/support)

# Instrumented code is very slow to optimise. Under the sanitizers, the tools are optimised only if
# they work in every tick of a simulation, or bake maps.
set(EARSHOT_HOT_TOOLS tools/analysis/score tools/lab/sim tools/lab/soak tools/maps/bake
                      tools/servers/world)

# Gives a target its folder's sources, and the precompiled headers "library" or "test".
function(earshot_configure_target target headers)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  if(WIN32)
    list(FILTER sources EXCLUDE REGEX "/posix_test.cpp$")
  endif()
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE ${EARSHOT_WARNINGS})
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  if(folder IN_LIST EARSHOT_COLD_FOLDERS AND NOT MSVC)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  if(EARSHOT_SANITIZE AND NOT EARSHOT_FUZZ AND NOT folder IN_LIST EARSHOT_HOT_TOOLS
     AND (folder MATCHES "^(tools|peer/api|peer/daemon)" OR folder IN_LIST EARSHOT_COLD_FOLDERS))
    target_compile_options(${target} PRIVATE -O0)
    set(headers unoptimized)
  endif()
  earshot_use_precompiled(${target} ${headers})
endfunction()

# earshot_library(NAME DEPENDENCY...) makes the static library earshot_NAME.
function(earshot_library name)
  add_library(earshot_${name} STATIC)
  earshot_configure_target(earshot_${name} library)
  target_link_libraries(earshot_${name} PUBLIC ${ARGN})
endfunction()

# earshot_program(NAME DEPENDENCY...) makes bin/NAME.
function(earshot_program name)
  add_executable(${name})
  earshot_configure_target(${name} library)
  target_link_libraries(${name} PRIVATE ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endfunction()

# earshot_embed(TARGET FUNCTION FILE...) compiles the files into the target. The function, which the
# folder's assets.h declares, gives each by its name.
function(earshot_embed target function)
  file(RELATIVE_PATH header ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/assets.h)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${output} -DHEADER=${header} -DFUNCTION=${function}
            "-DFILES=${ARGN}" -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    COMMENT "Embedding the files of ${target}"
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
    COMMAND ${EARSHOT_PROTOC} --cpp_out ${generated} -I ${PROJECT_SOURCE_DIR} proto/${name}.proto
    DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.proto
    COMMENT "Generating ${name}.pb.h")
  add_custom_target(${name}_schema DEPENDS ${outputs})
  add_dependencies(schemas ${name}_schema)
  add_library(earshot_${name}_proto STATIC ${outputs})
  add_dependencies(earshot_${name}_proto ${name}_schema)
  target_include_directories(earshot_${name}_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
  target_link_libraries(earshot_${name}_proto PUBLIC ${runtime} ${ARGN})
  earshot_use_precompiled(earshot_${name}_proto library)
  if(EARSHOT_SANITIZE)
    # UBSan would make this generated code several times slower to compile.
    target_compile_options(earshot_${name}_proto PRIVATE -fno-sanitize=undefined)
  endif()
endfunction()
