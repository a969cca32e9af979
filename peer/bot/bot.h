#pragma once

#include <cstdint>
#include <vector>

#include "peer/bot/shooter.h"
#include "peer/bot/talker.h"
#include "peer/bot/walker.h"

namespace earshot::bot {

/// What a bot has done in one turn.
struct Turn {
  bool is_frame = false;
  std::vector<Deed> deeds;
  std::uint32_t team = 0;  // See Talker.
};

/// Plays an avatar as a game would: it walks in frames, at --move-rate or else with the ticks,
/// talks and shoots.
class Bot {
 public:
  /// `start` is second 0 of the walk, and may be Time::max(). Throws as Walker does.
  Bot(api::Executor& peer, Itinerary itinerary, Time start);

  /// Until then the avatar stands at its start, in silence.
  void start_at(Time start);
  /// When it has something to do, other than at a tick.
  [[nodiscard]] Time next_wake() const {
    return std::min({frames_.next(), talker_.next_wake(), shooter_.next_wake()});
  }
  /// Call it before the node advances. Throws as Walker does.
  Turn act(Time now);

 private:
  const Node& node_;
  Random random_;
  Talker talker_;
  Shooter shooter_;
  Walker walker_;
  Beat frames_;
};

}  // namespace earshot::bot
