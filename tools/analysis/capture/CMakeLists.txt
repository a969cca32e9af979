find_package(PkgConfig REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET GLOBAL libpcap)
find_package(nlohmann_json REQUIRED)
earshot_library(capture earshot_flags earshot_net earshot_text nlohmann_json::nlohmann_json
                protobuf::libprotobuf)
target_link_libraries(earshot_capture PRIVATE PkgConfig::PCAP)

# The wire's own classes are lite, and so cannot name their fields.
set(descriptors ${CMAKE_CURRENT_BINARY_DIR}/wire.desc)
add_custom_command(
  OUTPUT ${descriptors}
  COMMAND protobuf::protoc --descriptor_set_out ${descriptors} -I ${PROJECT_SOURCE_DIR} proto/wire.proto
  DEPENDS ${PROJECT_SOURCE_DIR}/proto/wire.proto)
earshot_embed(earshot_capture earshot::capture::asset ${descriptors})
