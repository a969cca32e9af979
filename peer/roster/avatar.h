#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "peer/roster/card.h"

namespace earshot::roster {

/// Our own avatar, beyond its position: who it is, and what the game has set.
class Avatar {
 public:
  Avatar(PeerId id, std::uint64_t life) : card_{id, life} {}

  /// At most kMaxStateBytes. Setting the same state again sends nothing.
  void set_state(std::string state);
  void set_pose(std::optional<float> height, std::optional<float> heading);
  void set_said(Said said) { said_ = said; }

  [[nodiscard]] std::optional<float> height() const { return height_; }
  [[nodiscard]] std::optional<float> heading() const { return heading_; }
  [[nodiscard]] Said said() const { return said_; }
  [[nodiscard]] const Card& card() const { return card_; }
  [[nodiscard]] const std::string& state() const { return state_; }

 private:
  Card card_;
  std::string state_;
  std::optional<float> height_;
  std::optional<float> heading_;
  Said said_;
};

}  // namespace earshot::roster
