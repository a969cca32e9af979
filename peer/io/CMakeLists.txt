# Asio is slow to compile, so no header of this layer includes it.
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
earshot_library(io earshot_carriers earshot_mapping earshot_network earshot_node earshot_platform)
target_include_directories(earshot_io SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
