#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace earshot::relay {

struct PageFile {
  std::string type;
  std::string bytes;
  std::string gzipped;  // Empty if the folder has no such copy.
};

/// Those of a folder that a browser has use for, by their path in a URL. None if it is absent.
[[nodiscard]] std::map<std::string, PageFile, std::less<>> read_page_files(
    const std::filesystem::path& folder);

}  // namespace earshot::relay
