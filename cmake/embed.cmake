# Writes OUTPUT, a C++ file that defines the FUNCTION of that HEADER, to give each of FILES by its name.
set(entries "")
foreach(path IN LISTS FILES)
  get_filename_component(name ${path} NAME)
  file(READ ${path} hex HEX)
  file(SIZE ${path} size)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  string(APPEND entries "  if (name == \"${name}\") return std::string_view(\"${escaped}\", ${size});\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"${HEADER}\"
std::optional<std::string_view> ${FUNCTION}(std::string_view name) {
${entries}  return std::nullopt;
}
")
