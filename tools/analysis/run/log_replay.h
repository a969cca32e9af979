#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "common/base/peer_id.h"
#include "tools/analysis/run/log_set.h"
#include "tools/analysis/score/scorer.h"

namespace earshot::run {

/// Gives a scorer the logs of a run that has ended, in the order of time, so that a long run takes
/// no more memory than a short one. It holds a file open for each peer that lives at one time.
class LogReplay {
 public:
  struct Log {
    std::filesystem::path path;
    std::size_t number = 0;      // Among the run's logs.
    std::optional<PeerId> peer;  // Nothing for the world server's.
    Time first = Time::max();
    Time last = kLongAgo;
    bool says_goodbye = false;
    bool has_views = false;
  };

  /// Reads all logs once, with warnings about damaged lines. Leaves out those without positions.
  LogReplay(const LogSet& logs, const std::filesystem::path& server_log,
            const LogReader::OnWarning& on_warning);

  /// In the order of their starts.
  [[nodiscard]] const std::vector<Log>& logs() const { return logs_; }

  /// `on_end` is called after a log's last line, if that is read before the time has come.
  void play(score::Scorer& scorer, Time until, const std::function<void(const Log&)>& on_end) const;

 private:
  std::vector<Log> logs_;
};

}  // namespace earshot::run
