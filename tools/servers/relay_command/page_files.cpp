#include "tools/servers/relay_command/page_files.h"

#include "common/text/text_file.h"

namespace earshot::relay {

std::map<std::string, PageFile, std::less<>> read_page_files(const std::filesystem::path& folder) {
  const std::map<std::filesystem::path, std::string> types{
      {".css", "text/css; charset=utf-8"},
      {".html", "text/html; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".wasm", "application/wasm"}};
  std::map<std::string, PageFile, std::less<>> files;
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder, absent)) {
    const std::filesystem::path& path = entry.path();
    const auto type = types.find(path.extension());
    if (type == types.end()) continue;
    const std::filesystem::path gzipped = path.string() + ".gz";
    const std::string name = path.filename() == "index.html" ? "" : path.filename().string();
    files["/" + name] = {type->second, text::read_bytes(path),
                         exists(gzipped) ? text::read_bytes(gzipped) : ""};
  }
  return files;
}

}  // namespace earshot::relay
