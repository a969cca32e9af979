earshot_library(net earshot_base earshot_identity earshot_platform earshot_wire_proto ZLIB::ZLIB)
