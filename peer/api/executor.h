#pragma once

#include <cstdint>
#include <optional>

#include "peer/api/commands.h"
#include "peer/api/events.h"

namespace earshot::api {

/// Carries out commands on a node, whoever gives them. It has no I/O and no clock.
class Executor {
 public:
  explicit Executor(Node& node) : node_(node) {}

  /// Throws InputError, and then changes nothing. A full queue throws SlowDown.
  Receipt execute(Command command);

  /// Makes a move that has waited for the world. Call it before the node advances.
  void make_early_move();

  /// Those since the last call. Changes come only while the node keeps them.
  [[nodiscard]] Events take_events() { return {node_.take_events(), node_.take_outcomes()}; }

  /// Before the world is known, these two show where the avatar is to enter it.
  [[nodiscard]] Vec2 position() const { return early_move_.value_or(node_.position()); }
  [[nodiscard]] View view(Time now, Smoothing smoothing = Smoothing::kOn) const;

  /// Counts them all, so that a client can tell that another has moved the avatar.
  [[nodiscard]] std::uint64_t moves() const { return moves_; }
  [[nodiscard]] const Node& node() const { return node_; }

 private:
  void move(const Move& move);

  Node& node_;
  std::optional<Vec2> early_move_;
  std::uint64_t moves_ = 0;
};

/// The position itself, if it is in a world of that size.
[[nodiscard]] Vec2 nearest_inside(Vec2 position, Vec2 world);

}  // namespace earshot::api
