# The library headers that most folders include are parsed once. The debug preset does without, which
# finds a missing #include.

# earshot_precompile(NAME HEADER FLAG...) makes the target earshot_NAME_headers of cmake/HEADER.
function(earshot_precompile name header)
  set(target earshot_${name}_headers)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/empty.cpp CONTENT "")
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/generated/empty.cpp)
  target_precompile_headers(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cmake/${header})
  target_compile_options(${target} PRIVATE ${ARGN})
  target_link_libraries(${target} PRIVATE fmt::fmt protobuf::libprotobuf-lite)
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    # Clang's result names the checkout, so ccache must not hand it to another.
    set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
    target_compile_options(${target} PRIVATE "SHELL:-Xclang -fno-pch-timestamp")
  endif()
endfunction()

# earshot_use_precompiled(TARGET NAME)
function(earshot_use_precompiled target name)
  if(CMAKE_DISABLE_PRECOMPILE_HEADERS)
    return()
  endif()
  target_precompile_headers(${target} REUSE_FROM earshot_${name}_headers)
  # The headers fit only where the libraries' macros and the kind of position-independent code are the same.
  target_link_libraries(${target} PRIVATE fmt::fmt)
  target_compile_definitions(
    ${target} PRIVATE $<TARGET_PROPERTY:protobuf::libprotobuf-lite,INTERFACE_COMPILE_DEFINITIONS>)
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "EXECUTABLE" AND NOT EMSCRIPTEN)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    target_compile_options(${target} PRIVATE ${CMAKE_CXX_COMPILE_OPTIONS_PIC})
  endif()
endfunction()

earshot_precompile(library library_headers.h)
earshot_precompile(unoptimized library_headers.h ${EARSHOT_UNOPTIMIZED})
