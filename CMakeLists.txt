cmake_minimum_required(VERSION 3.22)
project(Earshot VERSION 0.1.0 DESCRIPTION "Peer-to-peer daemon for virtual worlds" LANGUAGES C CXX)

option(EARSHOT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(EARSHOT_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(EARSHOT_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

include(cmake/toolchain.cmake)
include(cmake/targets.cmake)

find_package(fmt REQUIRED)
find_package(Protobuf REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

earshot_add_folders(proto common peer tools)
if(EARSHOT_BUILD_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
  earshot_add_folders(tests)
endif()
