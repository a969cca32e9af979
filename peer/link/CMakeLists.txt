earshot_library(link earshot_base earshot_wire_proto ZLIB::ZLIB)
