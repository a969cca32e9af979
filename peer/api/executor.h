#pragma once

#include <cstdint>
#include <optional>

#include "peer/api/commands.h"
#include "peer/api/events.h"

namespace earshot::api {

/// Carries out commands on a node, whoever gives them. It has no I/O and no clock. Its places are
/// the game's, and the node's are counted from the world's corner.
class Executor {
 public:
  explicit Executor(Node& node) : node_(node) {}

  /// Throws InputError, and then changes nothing. A full queue throws SlowDown.
  Receipt execute(Command command);

  /// Makes a move that has waited for the world. Call it before the node advances.
  void make_early_move();

  /// Those since the last call. Changes come only while the node keeps them.
  [[nodiscard]] Events take_events();

  /// Before the world is known, these two show where the avatar is to enter it.
  [[nodiscard]] Vec2 position() const;
  [[nodiscard]] View view(Time now, Smoothing smoothing = Smoothing::kOn) const;

  /// Counts them all, so that a client can tell that another has moved the avatar.
  [[nodiscard]] std::uint64_t moves() const { return moves_; }
  [[nodiscard]] const Node& node() const { return node_; }

 private:
  void move(const Move& move);
  /// Throws InputError for a place outside the world.
  void count_from_corner(Vec2& place) const;

  Node& node_;
  std::optional<Vec2> early_move_;
  Vec2 place_;  // Of the last move, which the way to the corner and back would round.
  std::uint64_t moves_ = 0;
};

/// The position itself, if it is in a world of that size.
[[nodiscard]] Vec2 nearest_inside(Vec2 position, Vec2 world);

}  // namespace earshot::api
