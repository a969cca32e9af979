#include "tests/support/paths.h"

#include <cstdlib>

namespace earshot::test {

std::string program(std::string_view name) {
  return (std::filesystem::path(EARSHOT_BIN_DIR) / name).string();
}

std::filesystem::path source_folder() { return EARSHOT_SOURCE_DIR; }

std::optional<std::filesystem::path> data_folder() {
  const char* chosen = std::getenv("EARSHOT_DATA");
  std::filesystem::path folder =
      chosen != nullptr ? chosen : source_folder().parent_path() / "shared" / "data";
  if (!std::filesystem::is_directory(folder)) return std::nullopt;
  return folder;
}

}  // namespace earshot::test
