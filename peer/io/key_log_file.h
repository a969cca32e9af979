#pragma once

#include <filesystem>
#include <string_view>

#include "common/platform/files.h"

namespace earshot::io {

/// A --key-log, which any number of processes may add whole lines to.
class KeyLogFile {
 public:
  /// A new one is for its owner alone. Both throw std::runtime_error, naming the file.
  explicit KeyLogFile(std::filesystem::path path);
  void append(std::string_view lines);

 private:
  std::filesystem::path path_;
  platform::AppendOnlyFile file_;
};

}  // namespace earshot::io
