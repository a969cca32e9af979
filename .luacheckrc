std = "min"
read_globals = { "Dissector", "DissectorTable", "Proto", "ProtoField", "UInt64", "base" }
