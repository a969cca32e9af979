# Godot itself writes the header, so without it there is no add-on. tools/setup.sh --engines fetches one.
find_program(EARSHOT_GODOT godot4 HINTS $ENV{XDG_CACHE_HOME}/earshot/godot $ENV{HOME}/.cache/earshot/godot)
if(NOT EARSHOT_GODOT OR NOT PROJECT_IS_TOP_LEVEL OR EARSHOT_SANITIZE)
  return()
endif()

set(interface ${CMAKE_CURRENT_BINARY_DIR}/gdextension_interface.h)
add_custom_command(OUTPUT ${interface} COMMAND ${EARSHOT_GODOT} --headless --quiet --dump-gdextension-interface
                   COMMENT "Generating gdextension_interface.h")
add_custom_target(godot_interface DEPENDS ${interface})
add_dependencies(schemas godot_interface)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(earshot_godot MODULE ${sources})
add_dependencies(earshot_godot godot_interface)
target_compile_options(earshot_godot PRIVATE ${EARSHOT_WARNINGS})
target_include_directories(earshot_godot PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(earshot_godot SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(earshot_godot PRIVATE Earshot::earshot)
earshot_link_in(earshot_godot)
set_target_properties(earshot_godot PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                                               BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  target_link_options(earshot_godot PRIVATE
                      LINKER:--version-script=${PROJECT_SOURCE_DIR}/peer/api/c/exports.map)
endif()
