earshot_schema(control protobuf::libprotobuf)
earshot_schema(host protobuf::libprotobuf-lite)
earshot_schema(log protobuf::libprotobuf)
earshot_schema(wire protobuf::libprotobuf-lite)
