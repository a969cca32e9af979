#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>

#include "tools/analysis/run/line_reader.h"

namespace earshot::log {
class Line;
}

namespace earshot::run {

/// Whether its peer has had a place in the world, at the line's time or in its first seconds.
[[nodiscard]] bool shows_a_join(const log::Line& line);

/// Reads a peer's log, which may still be growing or not exist yet. A damaged line gets a warning
/// that names the file and the line, and every whole line is used. Holds one file open.
class LogReader {
 public:
  using OnLine = std::function<void(log::Line&&)>;
  using OnWarning = LineReader::OnWarning;

  /// Room for a view of some 100,000 avatars.
  static constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20U;

  LogReader(std::filesystem::path path, OnWarning on_warning);

  /// Hands over the lines that were completed since the last call.
  void poll(const OnLine& on_line);

  /// As poll(), but reads only some KiB. False if the file has no more for now.
  bool poll_some(const OnLine& on_line);

  /// As poll(), once the writer is gone: text after the last line end will not be completed.
  void finish(const OnLine& on_line);

 private:
  LineReader lines_;
};

}  // namespace earshot::run
