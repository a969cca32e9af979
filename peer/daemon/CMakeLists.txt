earshot_program(earshotd earshot_control earshot_endpoint earshot_flags earshot_live earshot_log earshot_member
                earshot_metrics spdlog::spdlog_header_only)
earshot_link_in(earshotd fmt mbedcrypto mbedtls mbedx509 miniupnpc prometheus-cpp-core protobuf sodium z)
if(WIN32)
  enable_language(RC)
  target_sources(earshotd PRIVATE earshotd.rc)
  # MSVC would add a second manifest.
  target_link_options(earshotd PRIVATE $<$<CXX_COMPILER_ID:MSVC>:/MANIFEST:NO>)
endif()
