# Finds the libraries that several folders use, and links them into what players get.

# Sets `result` to the prefix of the archives for that target, which are built on first use.
function(earshot_build_libraries target result)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/platforms/libraries.sh ${target}
                  OUTPUT_VARIABLE prefix OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${result} ${prefix} PARENT_SCOPE)
endfunction()

# The toolchain files of cmake/toolchains set it.
if(EARSHOT_TARGET)
  earshot_build_libraries(${EARSHOT_TARGET} cross_prefix)
  list(APPEND CMAKE_FIND_ROOT_PATH ${cross_prefix})
  list(APPEND CMAKE_PREFIX_PATH ${cross_prefix})
  set(ENV{PKG_CONFIG_LIBDIR} ${cross_prefix}/lib/pkgconfig)
  add_compile_definitions(SODIUM_STATIC)
  if(MINGW)
    # Opus and libsodium check their stacks and buffers with it.
    string(PREPEND CMAKE_CXX_STANDARD_LIBRARIES "-lssp ")
  endif()
endif()

find_package(fmt REQUIRED)
# Only Protobuf's own package names Abseil, which it needs from version 22. Debian 12 has none.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf REQUIRED)
endif()
if(TARGET protobuf::protoc AND NOT CMAKE_CROSSCOMPILING)
  set(EARSHOT_PROTOC protobuf::protoc)
else()
  find_program(EARSHOT_PROTOC protoc HINTS ${VCPKG_INSTALLED_DIR}/${VCPKG_HOST_TRIPLET}/tools/protobuf
               REQUIRED)
endif()
if(NOT EMSCRIPTEN)
  find_package(spdlog REQUIRED)
  find_package(Threads REQUIRED)
endif()
find_package(ZLIB REQUIRED)
# The name of its own target depends on its version.
find_path(EARSHOT_UTF8 utf8.h PATH_SUFFIXES utf8cpp REQUIRED)
add_library(earshot_utf8 INTERFACE IMPORTED)
target_include_directories(earshot_utf8 INTERFACE ${EARSHOT_UTF8})
if(EARSHOT_VOICE)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(opus IMPORTED_TARGET opus)
  set(EARSHOT_HAS_OPUS ${opus_FOUND})
endif()

# Elsewhere, the libraries are linked in if they come as archives, as vcpkg's do.
include(CMakeDependentOption)
cmake_dependent_option(
  EARSHOT_SELF_CONTAINED "Link Debian's libraries into libearshot and earshotd" ON
  "EXISTS /etc/debian_version;Protobuf_INCLUDE_DIR STREQUAL /usr/include;NOT EARSHOT_SANITIZE" OFF)
if(EARSHOT_SELF_CONTAINED)
  earshot_build_libraries(native EARSHOT_ARCHIVES)
endif()

# earshot_link_in(TARGET LIBRARY...) leaves the target in need of nothing but the system's C library.
# In a game, a shared Protobuf would bind to the game's own copy. In a swarm, each shared library
# would cost every daemon page tables and relocated pages.
function(earshot_link_in target)
  if(MINGW)
    target_link_options(${target} PRIVATE -static)
  elseif(EARSHOT_SELF_CONTAINED OR EARSHOT_TARGET)
    target_link_options(${target} PRIVATE -static-libgcc -static-libstdc++
                        LINKER:--as-needed,--gc-sections)
  endif()
  if(NOT EARSHOT_SELF_CONTAINED)
    return()
  endif()
  foreach(library IN LISTS ARGN)
    unset(archive)
    find_library(archive lib${library}.a HINTS ${EARSHOT_ARCHIVES}/lib NO_CACHE REQUIRED)
    # Whole, since it comes before its users on the command line.
    target_link_options(${target} PRIVATE "SHELL:-Wl,--whole-archive,\"${archive}\",--no-whole-archive")
  endforeach()
endfunction()
