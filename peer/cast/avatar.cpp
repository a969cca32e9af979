#include "peer/cast/avatar.h"

#include <utility>

#include "proto/wire.pb.h"

namespace earshot::cast {

void Avatar::set_state(std::string state) {
  if (state == state_) return;
  state_ = std::move(state);
  ++card_.state_version;
  state_is_new_ = true;
}

void Avatar::set_pose(std::optional<float> height, std::optional<float> heading) {
  height_ = height;
  heading_ = heading;
}

std::string Avatar::take_extra(Time now, Duration reminder) {
  wire::Extra extra;
  if (std::exchange(state_is_new_, false)) {
    state_changed_ = now;
    extra.set_state(state_);
  }
  if (now - state_changed_ <= reminder) extra.set_state_version(card_.state_version);
  if (height_) extra.set_height(*height_);
  if (heading_) extra.set_heading(*heading_);
  return extra.SerializeAsString();
}

}  // namespace earshot::cast
