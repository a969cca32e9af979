earshot_schema(log protobuf::libprotobuf)
