#pragma once

#include <earshot.h>

#include <deque>
#include <optional>
#include <string>

#include "player.h"

struct Spot {
  double x = 0;
  double y = 0;
};

/// The rules. A team scores by carrying the ball to its own goal, and a player who is hit drops it.
/// With no server, each rule has one judge: the ball's owner says who picks it up, and each player
/// says when it is hit.
class Match {
 public:
  static constexpr const char* kBall = "ball";

  /// For a peer that has joined a world with those corners.
  Match(earshot_peer* peer, const Player& own, Spot low, Spot high, double aoi, double speed);

  /// The direction is in radians.
  void shoot(Spot from, double direction, double now);
  /// Gives where the player must jump to, if it was hit.
  [[nodiscard]] std::optional<Spot> advance(Spot player, double now);

  [[nodiscard]] Spot goal_of(const std::string& team) const;
  [[nodiscard]] double goal_radius() const { return 3 * touch_; }
  [[nodiscard]] bool is_the_ball(const earshot_entity& entity) const;
  [[nodiscard]] int score_of(const std::string& team) const;

 private:
  struct Shot {
    std::uint64_t id = 0;
    double ends = 0;
  };

  [[nodiscard]] std::string shared(const std::string& key) const;
  void share(const std::string& key, const std::string& value);
  void new_ball(Spot place);
  void play_own_ball(const earshot_entity& ball, Spot player, bool is_hit);

  earshot_peer* peer_;
  const Player& own_;
  Spot middle_;
  double goal_distance_;
  double touch_;
  double speed_;
  std::deque<Shot> shots_;
  bool carries_ = false;
  std::optional<double>
      last_without_claim_;  // When we last had the ball, or no reason to expect it.
};
