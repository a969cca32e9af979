#include "peer/io/key_log_file.h"

#include <fmt/core.h>

#include <fstream>

#include "common/base/errors.h"
#include "peer/net/key_log.h"

namespace earshot::io {
namespace {

namespace fs = std::filesystem;

std::runtime_error unwritable(const fs::path& path, std::error_code error) {
  return std::runtime_error(
      fmt::format("--key-log: cannot write {}: {}", path.string(), error.message()));
}

platform::AppendOnlyFile open_privately(const fs::path& path) {
  try {
    return platform::AppendOnlyFile(path, platform::AppendOnlyFile::Readers::kOwner);
  } catch (const std::system_error& error) {
    throw unwritable(path, error.code());
  }
}

}  // namespace

KeyLogFile::KeyLogFile(fs::path path) : path_(std::move(path)), file_(open_privately(path_)) {
  // It is easily mistaken for --key-file, whose keys must not be added to.
  std::string first_line;
  if (fs::is_regular_file(path_) && std::getline(std::ifstream(path_), first_line)) {
    if (first_line.starts_with(net::KeyLog::kFirstLine)) return;
    throw InputError(
        fmt::format("--key-log: {} holds something else; name a new file", path_.string()));
  }
  append(fmt::format("{}\n", net::KeyLog::kFirstLine));
}

void KeyLogFile::append(std::string_view lines) {
  std::error_code error;
  if (!lines.empty() && file_.append(lines, error) < lines.size()) throw unwritable(path_, error);
}

}  // namespace earshot::io
