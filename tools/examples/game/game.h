#pragma once

#include <earshot.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "canvas.h"
#include "chat.h"
#include "match.h"
#include "sound.h"

/// One player, or without a team a spectator.
class Game {
 public:
  /// Throws with Earshot's reason: std::invalid_argument for a bad option.
  Game(Player own, std::string team_secret, const std::vector<std::string>& options);

  void handle(const SDL_Event& event);
  void advance(double seconds);
  void draw(Canvas& canvas);

 private:
  [[nodiscard]] double number(const char* setting);
  double units_per_radian();
  [[nodiscard]] bool is_held(SDL_Scancode key) const;
  void walk(double seconds);
  void push_to_talk();
  void note(const earshot_event& event);
  [[nodiscard]] SDL_FPoint on_screen(Spot spot);
  void draw_ground(Canvas& canvas);
  void draw_avatar(Canvas& canvas, Spot place, double heading, std::uint64_t id,
                   const Player& player);

  std::unique_ptr<earshot_peer, void (*)(earshot_peer*)> peer_;
  Player own_;
  std::string team_secret_;
  Sound sound_;
  Chat chat_;
  std::optional<Match> match_;  // Once the world is known.
  std::string status_ = "joining";
  double now_ = 0;
  Spot place_;
  Spot low_;  // The world's corners.
  Spot high_;
  double direction_ = 0;  // In radians.
  bool talks_ = false;
};
