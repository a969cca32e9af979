#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/random.h"
#include "tools/run/log_reader.h"
#include "tools/run/run_folder.h"
#include "tools/scenario/scenario.h"
#include "tools/score/distribution.h"
#include "tools/score/scorer.h"
#include "tools/swarm/host.h"
#include "tools/swarm/run_clock.h"

namespace earshot::swarm {

/// The daemons that are running: starts and ends them, passes their logs and deaths to the scorer,
/// and reports those that crash. Peers go by their index in the scenario.
class Fleet {
 public:
  Fleet(const scenario::Scenario& scenario, const run::RunFolder& folder, const RunClock& clock,
        Host& host, score::Scorer& scorer);

  /// False if the peer has to wait until another is ready to be joined.
  [[nodiscard]] bool try_start(const scenario::PlannedPeer& planned);

  /// These do nothing to a peer that has ended.
  void stop(std::size_t index);
  void kill(std::size_t index);
  void stop_all();
  void kill_all();

  /// Takes in the host's news and the logs' new lines. Throws std::runtime_error if a daemon ends
  /// before any was ever ready.
  void poll();

  /// Measures one running peer, another each time.
  void sample_memory();

  /// The time that every running peer's log reaches, but for those that seem to hang.
  [[nodiscard]] Time logged_until() const;

  [[nodiscard]] std::size_t running() const { return peers_.size(); }
  [[nodiscard]] std::size_t joined() const;
  /// The address of a peer that has joined, if any.
  [[nodiscard]] std::string entry_point() const;
  [[nodiscard]] int crashes() const { return crashes_; }
  [[nodiscard]] std::optional<double> memory_per_peer() const { return memory_.value(); }

  /// Names those that have tried for this long and not joined, with the addresses they were given.
  /// Empty if there are none.
  [[nodiscard]] std::string describe_unjoined(Duration at_least) const;

 private:
  struct Peer {
    run::LogReader log;
    Time started;
    Time logged_until;
    std::vector<std::string> entry_points;
    std::optional<PeerId> id;
    std::string address;
    bool has_joined = false;
    bool asked_to_stop = false;
    std::optional<Time> killed_at;
  };

  [[nodiscard]] std::optional<std::vector<std::string>> entry_points_for(
      const scenario::PlannedPeer& newcomer);
  [[nodiscard]] run::LogReader::OnLine line_taker(Peer& peer);
  void note_exit(const Host::Exit& exit);

  const scenario::Scenario& scenario_;
  const run::RunFolder& folder_;
  const RunClock& clock_;
  Host& host_;
  score::Scorer& scorer_;
  Random random_;

  std::map<std::size_t, Peer> peers_;
  bool one_was_ready_ = false;
  int crashes_ = 0;
  std::size_t last_sampled_ = 0;
  score::Mean memory_;
};

}  // namespace earshot::swarm
