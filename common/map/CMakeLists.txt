earshot_library(map earshot_settings earshot_text ZLIB::ZLIB)
