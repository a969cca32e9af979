#pragma once

#include <earshot.h>

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "canvas.h"

/// One player: a peer, whose avatar's state is the player's name.
class Game {
 public:
  /// Throws with Earshot's reason: std::invalid_argument for a bad option.
  Game(const std::string& name, const std::vector<std::string>& options);

  void handle(const SDL_Event& event);
  void advance(double seconds);
  void draw(Canvas& canvas);

 private:
  struct Bubble {
    std::string words;
    double until = 0;
  };

  [[nodiscard]] double number(const char* setting);
  double units_per_radian();
  void walk(double seconds);
  void note(const earshot_event& event);
  void say(const std::string& words);
  void add_line(std::uint64_t speaker, const std::string& name, const std::string& words);
  void draw_avatar(Canvas& canvas, SDL_FPoint place, double heading, std::uint64_t id,
                   const std::string& name);

  std::unique_ptr<earshot_peer, void (*)(earshot_peer*)> peer_{nullptr, earshot_destroy};
  std::string name_;
  std::string status_ = "joining";
  double now_ = 0;
  double x_ = 0;
  double y_ = 0;
  double heading_ = 0;
  double width_ = 0;  // Zero until the world is known.
  double height_ = 0;
  std::map<std::uint64_t, std::string> names_;
  std::map<std::uint64_t, Bubble> bubbles_;
  std::deque<std::string> chat_;
  std::optional<std::string> typed_;
};
