# Browsers, with conda-forge's Emscripten. Its programs must be on PATH, as tools/build_web.sh sees to.
execute_process(COMMAND em-config EMSCRIPTEN_ROOT OUTPUT_VARIABLE emscripten
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
include(${emscripten}/cmake/Modules/Platform/Emscripten.cmake)
set(EARSHOT_TARGET wasm32-emscripten)
# Above this, Emscripten gives options to Binaryen that the version packaged with it lacks.
set(CMAKE_EXE_LINKER_FLAGS_INIT -O1)
