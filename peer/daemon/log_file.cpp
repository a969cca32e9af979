#include "peer/daemon/log_file.h"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "common/platform/utf8_path.h"
#include "peer/daemon/diagnostics.h"
#include "peer/daemon/log/rotation.h"

namespace earshot::daemon {
namespace {

bool ends_within_a_line(std::string_view name) {
  const std::filesystem::path path = platform::path_of(name);
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored) ||
      std::filesystem::is_empty(path, ignored)) {
    return false;
  }
  return std::ifstream(path, std::ios::binary).seekg(-1, std::ios::end).get() != '\n';
}

platform::AppendOnlyFile open_log(const std::string& path) {
  try {
    return platform::AppendOnlyFile(platform::path_of(path));
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot write the log {}: {}", path, error.code().message()));
  }
}

}  // namespace

LogFile::LogFile(std::string path, std::optional<std::uint64_t> limit)
    : path_(std::move(path)),
      limit_(limit),
      file_(open_log(path_)),
      torn_(ends_within_a_line(path_)) {}

void LogFile::reopen() {
  try {
    file_ = open_log(path_);
    torn_ = ends_within_a_line(path_);
  } catch (const std::runtime_error& error) {
    warn(fmt::format("{}; the lines go where they went before", error.what()));
  }
}

// A pipe or a terminal has no size, and so no limit.
void LogFile::make_room(std::size_t bytes) {
  std::error_code error;
  const std::uint64_t size = std::filesystem::file_size(platform::path_of(path_), error);
  if (error || size == 0 || size + bytes <= *limit_ / 2) return;
  const std::filesystem::path file = std::filesystem::canonical(platform::path_of(path_), error);
  if (!error) std::filesystem::rename(file, log::older_half(file), error);
  if (!error) return reopen();
  warn(fmt::format("cannot rotate the log {}: {}; it grows beyond --log-limit", path_,
                   error.message()));
  limit_.reset();
}

void LogFile::append(std::string line) {
  if (limit_) make_room(line.size() + 1);
  if (torn_) line.insert(0, 1, '\n');
  line += '\n';
  const std::size_t written = file_.append(line, last_error_);
  if (written > 0) torn_ = line[written - 1] != '\n';
  if (written < line.size() && lost_lines_++ == 0) {
    warn(fmt::format("cannot write the log {}: {}; the peer carries on", path_,
                     last_error_.message()));
  }
}

void LogFile::check_complete() const {
  if (lost_lines_ == 0) return;
  throw std::runtime_error(fmt::format("the log {} lacks {} of its lines: {}", path_, lost_lines_,
                                       last_error_.message()));
}

}  // namespace earshot::daemon
