# Linux on 64-bit Arm, with Debian's cross compiler. Its tests run under QEMU.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(EARSHOT_TARGET aarch64-linux-gnu)
set(CMAKE_C_COMPILER ${EARSHOT_TARGET}-gcc)
set(CMAKE_CXX_COMPILER ${EARSHOT_TARGET}-g++)
# QEMU passes on neither a failed posix_spawn nor a socket's count of drops.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64-static -L /usr/${EARSHOT_TARGET} -E
    GTEST_FILTER=-Programs.ThatAreMissing*:BatchedSocket.CountsWhatABurstLoses*)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
