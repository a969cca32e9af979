#include "tests/support/temp_folder.h"

#include <fstream>
#include <random>
#include <sstream>
#include <system_error>

#include "common/platform/compiler.h"

namespace earshot::test {

TempFolder::TempFolder() {
  // Not under TMPDIR, which may be too deep for the path of a Unix socket.
  const std::filesystem::path parent =
      platform::kIsWindows ? std::filesystem::temp_directory_path() : "/tmp";
  do {
    path_ = parent / ("earshot-test-" + std::to_string(std::random_device()()));
  } while (!std::filesystem::create_directory(path_));
  std::filesystem::permissions(path_, std::filesystem::perms::owner_all);
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::write(std::string_view name, std::string_view bytes) const {
  const std::filesystem::path file = path_ / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream out(file, std::ios::binary);
  out.exceptions(std::ios::failbit | std::ios::badbit);
  out << bytes << std::flush;
  return file.string();
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

}  // namespace earshot::test
