#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <string_view>

namespace earshot::run {

/// Reads a file of JSON lines that may still be growing, or not exist yet. Holds one file open.
class LineReader {
 public:
  /// Gets a line that is not blank, and its place in the file. If it throws InputError, the line is
  /// skipped with a warning that names the file and the line.
  using OnLine = std::function<void(std::string_view text, std::uint64_t offset)>;
  using OnWarning = std::function<void(const std::string&)>;

  LineReader(std::filesystem::path path, std::size_t max_line_bytes, OnWarning on_warning);

  /// Call it first. Reading then begins with the file's older half, and goes on through rotations.
  void follow_rotation() { follows_rotation_ = true; }

  /// Hands over the lines that were completed since the last call.
  void poll(const OnLine& on_line);

  /// As poll(), but reads only some KiB. False if the file has no more for now.
  bool poll_some(const OnLine& on_line);

  /// As poll(), once the writer is gone: text after the last line end will not be completed.
  void finish(const OnLine& on_line);

 private:
  [[nodiscard]] bool open(const std::filesystem::path& path);
  [[nodiscard]] bool read_block(const OnLine& on_line);
  /// Empty unless the open file has been rotated, and another follows it.
  [[nodiscard]] std::filesystem::path successor() const;
  void extend_line(std::string_view text);
  void end_line(const OnLine& on_line);
  void warn(std::string_view problem) const;

  std::filesystem::path path_;
  std::size_t max_line_bytes_;
  OnWarning on_warning_;
  bool follows_rotation_ = false;
  std::filesystem::path open_path_;
  std::uint64_t open_number_ = 0;
  std::ifstream file_;
  std::string unfinished_;
  bool too_long_ = false;
  std::size_t line_number_ = 0;
  std::uint64_t line_start_ = 0;
  std::uint64_t offset_ = 0;
};

/// Passes the first warnings on to stderr, and says once that there are more.
[[nodiscard]] LineReader::OnWarning warn_on_stderr();

}  // namespace earshot::run
