add_library(libearshot SHARED)
add_library(Earshot::earshot ALIAS libearshot)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
target_sources(libearshot PRIVATE ${sources})
target_compile_options(libearshot PRIVATE ${EARSHOT_WARNINGS})
target_compile_definitions(libearshot PRIVATE EARSHOT_BUILDING EARSHOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(libearshot PRIVATE earshot_audio earshot_live earshot_flags)
target_include_directories(libearshot PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(
  libearshot PROPERTIES OUTPUT_NAME earshot EXPORT_NAME earshot VERSION ${PROJECT_VERSION} SOVERSION 0
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                        ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
earshot_link_in(libearshot fmt mbedcrypto mbedtls mbedx509 miniupnpc protobuf-lite sodium z)
if(EARSHOT_HAS_OPUS)
  earshot_link_in(libearshot opus)
endif()
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  # Else the standard library's templates would be exported too.
  target_link_options(libearshot PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
elseif(APPLE)
  target_link_options(libearshot PRIVATE LINKER:-exported_symbol,_earshot_*)
elseif(WIN32)
  set_target_properties(libearshot PROPERTIES PREFIX "")
endif()
