#include "peer/roster/avatar.h"

#include <utility>

namespace earshot::roster {

void Avatar::set_state(std::string state) {
  if (state == state_) return;
  state_ = std::move(state);
  ++card_.state_version;
}

void Avatar::set_pose(std::optional<float> height, std::optional<float> heading) {
  height_ = height;
  heading_ = heading;
}

}  // namespace earshot::roster
