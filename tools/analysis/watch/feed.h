#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "tools/analysis/run/run_reader.h"

namespace earshot::watch {

/// What the viewer and Prometheus may ask about a folder, as of the moment they ask. It follows a
/// run that replaces the one before. Any thread may call it.
class Feed {
 public:
  /// Room for a million peers.
  static constexpr std::size_t kMaxFrameBytes = std::size_t{512} << 20U;
  /// In one answer.
  static constexpr std::size_t kMostSeconds = 5000;
  static constexpr std::size_t kMostHistory = 300;

  /// `name` is what the page calls the folder.
  Feed(std::filesystem::path folder, std::string name);

  void move_to(std::filesystem::path folder, std::string name);

  /// JSON: one peer in up to kMostHistory frames, evenly spread over those after this second.
  [[nodiscard]] std::string history(std::string_view peer, int after_second);

  /// JSON: the run, and its seconds after this one.
  [[nodiscard]] std::string run(int after_second);

  /// That second's line of frames.jsonl.
  [[nodiscard]] std::optional<std::string> frame(int second);

  /// JSON: the map's solids, lines and doors as polylines, or null.
  [[nodiscard]] std::string map();

  [[nodiscard]] std::string metrics();

  /// Whether the run has its summary.
  [[nodiscard]] bool has_ended();

 private:
  struct Extent {
    std::uint64_t offset = 0;
    std::size_t size = 0;
    bool is_in_older_half = false;
  };

  void refresh();
  void index_frames();
  [[nodiscard]] std::optional<std::string> read_frame(int second) const;

  std::filesystem::path folder_;
  std::string name_;
  std::mutex mutex_;
  std::int64_t started_ = 0;  // Tells one run in the folder from the next.
  std::optional<run::RunReader> reader_;
  std::optional<run::LineReader> frame_lines_;
  std::uint64_t frames_file_ = 0;  // Changes with each rotation.
  std::map<int, Extent> frames_;
};

}  // namespace earshot::watch
