#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <optional>
#include <vector>

#include "proto/log.pb.h"
#include "tools/analysis/run/log_reader.h"
#include "tools/analysis/run/recorder.h"
#include "tools/analysis/score/traffic.h"

namespace earshot::watch {

/// Whether they were written for scoring, by a swarm, a host or the simulator.
[[nodiscard]] bool hold_trails(const std::vector<std::filesystem::path>& logs);

/// Makes a run's folder of the logs of daemons that were started by hand, and keeps it up while
/// they grow. They tell traffic, places and links, but not what anybody saw.
class DaemonLogs {
 public:
  /// Of longer logs, only the end is shown.
  static constexpr Duration kLongestPast = std::chrono::hours(24);

  /// Each place is a log or a folder of logs. `now` is Unix time. Throws InputError if they hold no
  /// line, and none is being written.
  DaemonLogs(std::vector<std::filesystem::path> places, const std::filesystem::path& into,
             Time now);

  /// Does nothing if all daemons had ended at the start.
  void follow(Time now);

 private:
  struct Log {
    run::LogReader reader;
    std::size_t number = 0;
    std::deque<log::Line> ahead;
  };
  struct Peer {
    log::Line latest;
    score::Avatar avatar = 0;
  };

  void find_new_logs();
  void read_until(Time end, Log& log, score::SecondTraffic& traffic);
  void close_seconds_until(Time time);
  [[nodiscard]] score::Snapshot take_snapshot() const;
  void conclude(Time end);

  std::vector<std::filesystem::path> places_;
  run::LineReader::OnWarning on_warning_ = run::warn_on_stderr();
  run::RunFolder folder_;
  std::optional<run::Recorder> recorder_;
  std::map<std::filesystem::path, Log> logs_;
  std::map<PeerId, Peer> present_;
  score::Avatar avatars_ = 0;
  score::Traffic traffic_;
  Time begin_;
  int seconds_ = 0;
};

}  // namespace earshot::watch
