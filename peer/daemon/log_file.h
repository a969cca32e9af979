#pragma once

#include <string>

#include "peer/io/descriptor.h"

namespace earshot::daemon {

/// A file that grows by whole lines, each written at once so that `tail -f` shows it.
class LogFile {
 public:
  /// Keeps what the file holds. Throws std::runtime_error if it cannot be written.
  explicit LogFile(std::string path);

  /// For a file that has been moved away. If that fails, it warns and keeps the old one.
  void reopen();

  /// Adds the line end. A failure, such as a full disk, gets a warning, and the next line is tried
  /// all the same. No line ever continues a torn one.
  void append(std::string line);

  /// Throws std::runtime_error if any line was lost.
  void check_complete() const;

 private:
  std::string path_;
  driver::Descriptor file_;
  bool torn_ = false;
  int lost_lines_ = 0;
  int last_error_ = 0;
};

}  // namespace earshot::daemon
