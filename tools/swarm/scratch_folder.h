#pragma once

#include <filesystem>

namespace earshot::swarm {

/// A new private folder under $TMPDIR or /tmp, removed with all it holds at the end of its scope.
class ScratchFolder {
 public:
  /// Throws std::runtime_error.
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace earshot::swarm
