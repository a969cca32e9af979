#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "peer/cast/record.h"

namespace earshot::cast {

/// Our own avatar, beyond its position: who it is, and what the game has set.
class Avatar {
 public:
  Avatar(PeerId id, std::uint64_t life) : card_{id, life} {}

  /// At most kMaxStateBytes. Setting the same state again sends nothing.
  void set_state(std::string state);
  void set_pose(std::optional<float> height, std::optional<float> heading);
  void set_said(Said said) { said_ = said; }

  /// What rides on this tick's record. A new state rides once. Its version follows for `reminder`,
  /// so that a peer that missed it asks; a peer that misses all of those forgets us and starts
  /// anew.
  [[nodiscard]] std::string take_extra(Time now, Duration reminder);

  [[nodiscard]] std::optional<float> height() const { return height_; }
  [[nodiscard]] std::optional<float> heading() const { return heading_; }
  [[nodiscard]] Said said() const { return said_; }
  [[nodiscard]] const Card& card() const { return card_; }
  [[nodiscard]] const std::string& state() const { return state_; }

 private:
  Card card_;
  std::string state_;
  bool state_is_new_ = false;
  Time state_changed_ = kLongAgo;
  std::optional<float> height_;
  std::optional<float> heading_;
  Said said_;
};

}  // namespace earshot::cast
