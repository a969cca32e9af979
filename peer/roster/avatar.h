#pragma once

#include <cstdint>
#include <string>

#include "peer/roster/card.h"
#include "peer/roster/pose.h"

namespace earshot::roster {

/// Our own avatar, beyond its position: who it is, and what the game has set.
class Avatar {
 public:
  Avatar(PeerId id, std::uint64_t life) : card_{id, life} {}

  /// At most kMaxStateBytes. Setting the same state again sends nothing.
  void set_state(std::string state);
  void set_pose(Pose pose) { pose_ = pose; }
  void set_said(Said said) { said_ = said; }

  [[nodiscard]] const Pose& pose() const { return pose_; }
  [[nodiscard]] Said said() const { return said_; }
  [[nodiscard]] const Card& card() const { return card_; }
  [[nodiscard]] const std::string& state() const { return state_; }

 private:
  Card card_;
  std::string state_;
  Pose pose_;
  Said said_;
};

}  // namespace earshot::roster
