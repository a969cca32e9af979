#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "peer/api/executor.h"
#include "peer/bot/itinerary.h"

namespace earshot::bot {

/// Moves an avatar along a walk or a track by commands, as a game would. It gives up for good once
/// anyone else moves the avatar.
class Walker {
 public:
  /// `start` is second 0 of the walk. Throws as act() does.
  Walker(api::Executor& peer, Itinerary itinerary, Time start);

  /// Until then the avatar stands at its start. Must not change once the walk has begun.
  void start_at(Time start) { start_ = start; }

  /// Places the avatar as soon as the world is known, and moves it in each frame. Call it
  /// before the node advances. Throws InputError if the itinerary leaves the world.
  void act(Time now, bool is_frame);

 private:
  void enter_world();
  void move_to(Vec2 position, movement::Pose pose = {});

  api::Executor& peer_;
  std::optional<Itinerary> itinerary_;  // Until it becomes the walk.
  std::unique_ptr<movement::Walk> walk_;
  Time start_;
  std::uint64_t moves_seen_;
};

}  // namespace earshot::bot
