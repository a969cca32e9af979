#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

// Others may send any bytes.
inline std::string printable(const std::uint8_t* bytes, std::size_t size) {
  constexpr std::size_t kMostLetters = 120;
  std::string text(bytes, bytes + std::min(size, kMostLetters));
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' ' || byte == 127; }, ' ');
  return text;
}

/// What an avatar's state says: its name, and then a tab and its team. A bot's has no team.
struct Player {
  std::string name;
  std::string team;

  [[nodiscard]] std::string state() const { return name + '\t' + team; }

  [[nodiscard]] static Player from_state(const std::uint8_t* state, std::size_t size) {
    const auto length = static_cast<std::size_t>(std::find(state, state + size, '\t') - state);
    return {printable(state, length),
            length < size ? printable(state + length + 1, size - length - 1) : ""};
  }
};
