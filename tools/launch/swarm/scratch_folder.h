#pragma once

#include <filesystem>

#include "common/keys/keys.h"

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

/// A key file for as long as a run lasts. It lies outside the run's folder, which people share.
class ScratchKey {
 public:
  explicit ScratchKey(const keys::Keys& keys) { keys::write_file(path(), keys); }
  [[nodiscard]] std::filesystem::path path() const { return folder_.path() / "world.key"; }

 private:
  ScratchFolder folder_;
};

}  // namespace earshot::swarm
