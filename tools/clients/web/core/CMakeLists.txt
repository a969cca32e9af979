# Plain C++, so every build compiles and checks it. Only Emscripten makes a module of it.
earshot_library(web_core earshot_control)
if(NOT EMSCRIPTEN)
  return()
endif()

file(STRINGS exports.cpp exports REGEX "earshot_web_[a-z_]+\\(")
string(REGEX MATCHALL "earshot_web_[a-z_]+" exports "${exports}")
list(JOIN exports ",_" exports)
add_executable(earshot-core ${PROJECT_BINARY_DIR}/generated/empty.cpp)
target_link_libraries(earshot-core PRIVATE earshot_web_core)
target_link_options(
  earshot-core PRIVATE --no-entry -g0 -sEXPORTED_FUNCTIONS=_malloc,_free,_${exports}
  -sEXPORTED_RUNTIME_METHODS=HEAPU8,UTF8ToString -sEXPORT_ES6 -sENVIRONMENT=worker -sALLOW_MEMORY_GROWTH
  -sSTACK_SIZE=1MB -sFILESYSTEM=0 -sASSERTIONS=0 -sDYNAMIC_EXECUTION=0)
set_target_properties(earshot-core PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# The link leaves this out, as the toolchain file explains.
add_custom_command(TARGET earshot-core POST_BUILD WORKING_DIRECTORY ${PROJECT_BINARY_DIR}/bin
                   COMMAND wasm-opt -Os earshot-core.wasm -o earshot-core.wasm)
