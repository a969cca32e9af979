#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <vector>

#include "common/base/time.h"
#include "tools/analysis/run/log_reader.h"

namespace earshot::run {

class RunReader;

/// A run's logs under peers/, or those that daemons wrote right into a folder, or one log.
[[nodiscard]] std::vector<std::filesystem::path> find_logs(const std::filesystem::path& place);

/// The logs of one run, and the time that they are measured over.
class LogSet {
 public:
  LogSet(std::vector<std::filesystem::path> files, const RunReader& run);

  /// File after file. Says on stderr how far it is, if that takes long.
  void read(const LogReader::OnWarning& on_warning,
            const std::function<void(std::size_t file, log::Line&&)>& take) const;

  [[nodiscard]] const std::vector<std::filesystem::path>& files() const { return files_; }

  /// Second 0, or without one, the first peer's start.
  [[nodiscard]] Time begin() const { return begin_; }
  /// Later than that if --log-limit has dropped lines.
  [[nodiscard]] Time whole_from() const { return whole_from_; }
  /// Time::max() for a run without a summary.
  [[nodiscard]] Time end() const { return end_; }

 private:
  std::vector<std::filesystem::path> files_;
  bool live_;
  Time begin_;
  Time whole_from_;
  Time end_ = Time::max();
};

}  // namespace earshot::run
