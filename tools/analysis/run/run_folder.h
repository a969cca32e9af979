#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string_view>

#include "tools/analysis/run/result.h"

namespace earshot::log {
class Line;
}

namespace earshot::run {

/// Stands for the world server wherever peers go by their index.
inline constexpr std::size_t kServerIndex = 1'000'000;

enum class Writing : std::uint8_t { kReplace, kAppend };

/// Throws std::runtime_error, naming the file.
void write_file(const std::filesystem::path& path, std::string_view text, Writing how);

/// A reader finds either the whole summary or the one before.
void replace_summary(const std::filesystem::path& folder, std::string_view text);

/// A run's folder, which no other run can take while this object lives. Every write throws
/// std::runtime_error, naming the file, if it fails.
class RunFolder {
 public:
  /// Makes the folder. With an empty path, that is a fresh one under runs/, named after the command
  /// and the time. Throws InputError if the folder cannot be made, is in use, or holds a run and
  /// `force` is not set. Forcing removes the files of the earlier run and no others.
  RunFolder(const std::filesystem::path& path, bool force, std::string_view command);
  ~RunFolder();
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  [[nodiscard]] std::filesystem::path peer_log(std::size_t index) const;

  /// A copy of the baked map, if the run has one.
  [[nodiscard]] std::filesystem::path map_file() const;

  /// For real processes: what each printed, the track it follows, and when second 0 was. These
  /// share a folder, which the launcher makes.
  [[nodiscard]] std::filesystem::path processes() const;
  [[nodiscard]] std::filesystem::path peer_output(std::size_t index) const;
  [[nodiscard]] std::filesystem::path bot_output(std::size_t index) const;
  [[nodiscard]] std::filesystem::path peer_track(std::size_t index) const;
  [[nodiscard]] std::filesystem::path second_zero_file() const;
  [[nodiscard]] std::filesystem::path object_store() const;

  /// For hosts: the containers' definition, and what Docker or Slurm printed.
  [[nodiscard]] std::filesystem::path compose_file() const;
  [[nodiscard]] std::filesystem::path scheduler_output() const;

  /// For peers that do not write their own logs. Keeps no file open.
  void append_line(std::size_t index, const log::Line& line) const;

  void append_second(const score::Second& second) const;

  /// The logs and the frames have two halves. Rotating drops the older, and begins a new one.
  [[nodiscard]] std::uint64_t bytes_in_newer_half() const;
  void rotate() const;

  void write_summary(const Result& result) const;

 private:
  std::filesystem::path path_;
  int lock_ = -1;
};

}  // namespace earshot::run
