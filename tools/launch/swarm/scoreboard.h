#pragma once

#include <cstddef>
#include <string>

#include "tools/analysis/run/recorder.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/score/scorer.h"

namespace earshot::swarm {

/// Scores real peers as they run, and publishes each second: on stderr and in the run's folder.
class Scoreboard {
 public:
  Scoreboard(const run::RunFolder& folder, const run::Result& plan, const Settings& settings);

  [[nodiscard]] score::Scorer& scorer() { return scorer_; }

  // As those of Scorer.
  void set_window(Time begin, Time end);
  void advance(Time complete_until);
  void note_death(PeerId peer, Time when);

  void update_plan(const run::Result& plan) const { recorder_.update_plan(plan); }

  void note_peer(PeerId id, std::size_t index, const std::string& host) {
    recorder_.note_peer(id, index, host);
  }
  void note(const run::Event& event) { recorder_.add_event(event); }

  /// What happens before the window begins stands at its second 0.
  void note(Time time, const std::string& kind, const std::string& text);

  /// Scores the rest, and fills in the figures and the events.
  void conclude(run::Result& result);

 private:
  void publish_seconds();

  const run::RunFolder& folder_;
  run::Recorder recorder_;
  score::Scorer scorer_;
  Time begin_ = Time::max();
  std::size_t seconds_published_ = 0;
};

}  // namespace earshot::swarm
