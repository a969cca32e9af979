#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/random.h"
#include "tools/analysis/run/log_limit.h"
#include "tools/analysis/run/log_reader.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/score/distribution.h"
#include "tools/launch/swarm/entry_choice.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/run_clock.h"
#include "tools/launch/swarm/scoreboard.h"
#include "tools/launch/swarm/server_process.h"

namespace earshot::swarm {

/// The daemons that are running: starts and ends them, passes their logs and deaths to the
/// scoreboard, and reports those that crash. It adopts those that a host started by itself.
class Fleet {
 public:
  Fleet(const run::RunFolder& folder, const RunClock& clock, Host& host, Scoreboard& scoreboard,
        std::optional<std::uint64_t> log_limit);

  /// Without entry points, the peer starts a world. A bot, unless it is empty, is run once the peer
  /// has joined.
  void start(Host::Start order, const std::vector<std::string>& entry_points,
             const std::string& bot);

  /// See choose_entry_points(). `stays` gets an index.
  [[nodiscard]] std::optional<std::vector<std::string>> entry_points(
      const std::function<bool(std::size_t)>& stays, Random& random) const;

  /// These do nothing to a peer that has ended.
  void stop(std::size_t index);
  void kill(std::size_t index);
  void stop_all();
  void kill_all();

  /// Takes in the host's news and the logs' new lines, and scores them. Throws std::runtime_error
  /// if a daemon ends before any was ever ready.
  void poll();

  /// Now and then measures one running peer, another each time.
  void sample_memory();

  [[nodiscard]] ServerProcess& server() { return server_; }
  /// Of the peers.
  [[nodiscard]] std::size_t running() const { return peers_.size(); }
  [[nodiscard]] std::size_t joined() const { return joined_; }
  /// The address of a peer that has joined, if any.
  [[nodiscard]] std::string entry_point() const;

  /// Adds memory, crashes and what the host has to say.
  void report(run::Result& result) const;

  /// Names those that have tried for this long and not joined, with the addresses they were given.
  /// Empty if there are none.
  [[nodiscard]] std::string describe_unjoined(Duration at_least) const;

 private:
  struct Peer {
    run::LogReader log;
    Time started;
    Time logged_until;
    Time last_heard;  // When its latest line was read.
    std::vector<std::string> entry_points;
    std::optional<Host::Bot> bot;
    std::optional<PeerId> id;
    std::string address;
    bool has_joined = false;
    bool is_silent = false;
    bool asked_to_stop = false;
    std::optional<Time> killed_at;

    [[nodiscard]] bool is_in() const { return has_joined && id; }
  };

  Peer& add_peer(std::size_t index);
  void note_joined(const Peer& peer);
  void note_bot_crash(const Host::Exit& exit);
  void limit_logs(Time now);
  void note_ready(const Host::Ready& ready);
  [[nodiscard]] run::LogReader::OnLine line_taker(Peer& peer);
  [[nodiscard]] Time read_logs(Time now);
  void note_silence(const std::vector<std::size_t>& indices);
  void note_exit(const Host::Exit& exit);

  const run::RunFolder& folder_;
  const RunClock& clock_;
  Host& host_;
  Scoreboard& scoreboard_;
  ServerProcess server_;
  std::optional<run::LogLimit> log_limit_;

  std::map<std::size_t, Peer> peers_;
  std::size_t joined_ = 0;
  Time next_log_round_;
  Time next_memory_sample_;
  bool one_was_ready_ = false;
  int crashes_ = 0;
  int bot_crashes_ = 0;
  std::size_t silences_ = 0;
  std::size_t last_sampled_ = 0;
  score::Mean memory_;
};

}  // namespace earshot::swarm
