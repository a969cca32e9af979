#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "common/base/peer_id.h"
#include "common/movement/track.h"

namespace earshot::bot {

/// Where a bot starts and goes, as far as that can be said before the world is known.
struct Itinerary {
  std::optional<Vec2> position;          // The game's. Without one, it is drawn from the seed.
  std::optional<movement::Track> track;  // In place of the position and the settings' walk.
  std::uint64_t seed = 0;
  std::uint64_t index = 0;  // See movement::make_walk.
  /// Whom it may whisper to, as if from a list of friends. It must outlive the bot.
  const std::vector<PeerId>* friends = nullptr;

  /// Nothing if it depends on the world.
  [[nodiscard]] std::optional<Vec2> start() const { return track ? track->at(0) : position; }

  /// Throws InputError, naming the flag, for a position or a track outside the world.
  [[nodiscard]] std::unique_ptr<movement::Walk> walk_in(const Settings& world) const;
};

}  // namespace earshot::bot
