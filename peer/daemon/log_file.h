#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/platform/files.h"

namespace earshot::daemon {

/// A file that grows by whole lines, each written at once so that `tail -f` shows it.
class LogFile {
 public:
  /// Keeps what the file holds. Throws std::runtime_error if it cannot be written.
  /// With a limit in bytes, it is rotated as log/rotation.h says.
  explicit LogFile(std::string path, std::optional<std::uint64_t> limit = std::nullopt);

  /// For a file that has been moved away. If that fails, it warns and keeps the old one.
  void reopen();

  /// Adds the line end. A failure, such as a full disk, gets a warning, and the next line is tried
  /// all the same. No line ever continues a torn one.
  void append(std::string line);

  /// Throws std::runtime_error if any line was lost.
  void check_complete() const;

 private:
  void make_room(std::size_t bytes);

  std::string path_;
  std::optional<std::uint64_t> limit_;
  platform::AppendOnlyFile file_;
  bool torn_ = false;
  int lost_lines_ = 0;
  std::error_code last_error_;
};

}  // namespace earshot::daemon
