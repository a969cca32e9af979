#pragma once

#include <deque>
#include <vector>

#include "common/base/random.h"
#include "peer/api/executor.h"
#include "peer/bot/beat.h"
#include "peer/bot/deed.h"

namespace earshot::bot {

/// Stands in for a game's projectiles, as --shoot asks. Each flies off in any direction.
class Shooter {
 public:
  Shooter(api::Executor& peer, Random random) : peer_(peer), random_(random) {}

  /// It holds its fire until then.
  void start_at(Time start) { beat_ = Beat(peer_.node().settings().shoot, start, random_.unit()); }
  [[nodiscard]] Time next_wake() const {
    return flying_.empty() ? beat_.next() : std::min(beat_.next(), flying_.front().ends);
  }
  void act(Time now, std::vector<Deed>& deeds);

 private:
  struct Shot {
    entities::Id id{};
    Time ends;
  };

  api::Executor& peer_;
  Random random_;
  Beat beat_;
  std::deque<Shot> flying_;
};

}  // namespace earshot::bot
