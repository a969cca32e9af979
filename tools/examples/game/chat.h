#pragma once

#include <earshot.h>

#include <deque>
#include <map>
#include <optional>

#include "canvas.h"
#include "player.h"

/// What is typed and what is heard: to those around, to the team, or to one player anywhere.
class Chat {
 public:
  Chat(earshot_peer* peer, const Player& own) : peer_(peer), own_(own) {}

  void handle(const SDL_Event& event);
  void note(const earshot_event& event);
  void add_line(const std::string& line);
  void draw(Canvas& canvas) const;

  [[nodiscard]] bool is_typing() const { return typed_.has_value(); }
  /// What that player has just said aloud, if anything.
  [[nodiscard]] std::string bubble_of(std::uint64_t speaker) const;

 private:
  struct Bubble {
    std::string words;
    Uint64 until = 0;
  };

  void send(const std::string& line);
  void show(std::uint64_t speaker, const std::string& channel, const std::string& words);
  [[nodiscard]] std::string name_of(std::uint64_t player) const;

  earshot_peer* peer_;
  const Player& own_;
  std::map<std::uint64_t, std::string> names_;  // Of those that we have seen.
  std::map<std::uint64_t, Bubble> bubbles_;
  std::deque<std::string> lines_;
  std::optional<std::string> typed_;
};
