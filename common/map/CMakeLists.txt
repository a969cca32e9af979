earshot_library(map earshot_settings ZLIB::ZLIB)
