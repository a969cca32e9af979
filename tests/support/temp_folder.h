#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace earshot::test {

/// A new folder with a short path, removed with all it holds at the end of its scope.
class TempFolder {
 public:
  TempFolder();
  ~TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// The path of something inside.
  [[nodiscard]] std::string operator/(std::string_view name) const {
    return (path_ / name).string();
  }

  /// Writes a file, and the folders on the way to it. Returns its path.
  std::string write(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

/// A file's bytes; empty if there is no such file.
[[nodiscard]] std::string read_file(const std::filesystem::path& path);

}  // namespace earshot::test
