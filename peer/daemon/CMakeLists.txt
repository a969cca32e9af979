earshot_program(earshotd earshot_control earshot_flags earshot_live earshot_log earshot_member
                earshot_metrics spdlog::spdlog)

# With thousands of daemons on a machine, each tick starts with cold caches, and every shared library
# adds page tables and relocated pages to miss. Linking these three in saves CPU time and memory.
find_library(EARSHOT_PROTOBUF_ARCHIVE libprotobuf.a)
find_library(EARSHOT_ZLIB_ARCHIVE libz.a)
find_library(EARSHOT_SODIUM_ARCHIVE libsodium.a)
if(EARSHOT_PROTOBUF_ARCHIVE AND EARSHOT_SODIUM_ARCHIVE AND EARSHOT_ZLIB_ARCHIVE
   AND NOT EARSHOT_SANITIZE)
  # Whole, since they come before their users on the command line.
  target_link_options(earshotd PRIVATE
    LINKER:--whole-archive,${EARSHOT_PROTOBUF_ARCHIVE},${EARSHOT_ZLIB_ARCHIVE},--no-whole-archive
    LINKER:--whole-archive,${EARSHOT_SODIUM_ARCHIVE},--no-whole-archive
    LINKER:--as-needed,--gc-sections)
endif()
