set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
if(NOT EMSCRIPTEN)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# A folder's files compile as one, since nearly all of a compiler's time goes into the headers that
# they share. The debug preset compiles them singly, which finds a missing #include.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

include(CheckLinkerFlag)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" AND NOT CMAKE_CROSSCOMPILING)
  check_linker_flag(CXX -fuse-ld=mold EARSHOT_HAS_MOLD)
endif()
if(EARSHOT_HAS_MOLD)
  add_link_options(-fuse-ld=mold)
endif()

find_program(EARSHOT_CCACHE ccache)
if(EARSHOT_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let checkouts in different folders share the cache. Without the sloppiness,
  # ccache refuses precompiled headers.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
      CCACHE_SLOPPINESS=pch_defines,time_macros ${EARSHOT_CCACHE})
endif()

if(WIN32)
  # Asio's completion ports would tie a socket to them, and the peer reads its sockets itself.
  add_compile_definitions(NOMINMAX WIN32_LEAN_AND_MEAN _WIN32_WINNT=0x0A00 ASIO_DISABLE_IOCP)
endif()
if(MSVC)
  add_compile_options(/bigobj /permissive- /utf-8 /Zc:preprocessor)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
  set(EARSHOT_UNOPTIMIZED /Od)
  set(EARSHOT_WARNINGS /W3)
  return()
endif()
set(EARSHOT_UNOPTIMIZED -O0)
if(MINGW)
  add_compile_options(-Wa,-mbig-obj)
endif()

# Fused multiply-adds would make a seed replay differently on another processor.
add_compile_options(-ffp-contract=off)

set(EARSHOT_WARNINGS -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports overlaps that cannot happen inside std::string's operator+.
  list(APPEND EARSHOT_WARNINGS -Wno-restrict)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
  # std::string turns these off for itself with pragmas, which a precompiled header loses.
  list(APPEND EARSHOT_WARNINGS -Wno-array-bounds -Wno-stringop-overflow -Wno-stringop-overread)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_UNITY_BUILD)
  # It takes each included source file for a header.
  list(APPEND EARSHOT_WARNINGS $<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()
if(EARSHOT_WARNINGS_AS_ERRORS)
  # A precompiled header that does not fit only costs time.
  list(APPEND EARSHOT_WARNINGS -Werror -Wno-error=invalid-pch)
endif()

if(EARSHOT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Instrumented code trips this warning inside the standard library.
    list(APPEND EARSHOT_WARNINGS -Wno-maybe-uninitialized)
  endif()
endif()
if(EARSHOT_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
