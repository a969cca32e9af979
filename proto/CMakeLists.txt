earshot_schema(log protobuf::libprotobuf)
earshot_schema(wire protobuf::libprotobuf-lite)
