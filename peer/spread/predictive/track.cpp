#include "peer/spread/predictive/track.h"

#include "proto/wire.pb.h"

namespace earshot::predictive {

void Details::write(std::string& out) const {
  if (state_version == 0 && said.end == 0) return;
  wire::Extra extra;
  extra.set_state_version(state_version);
  if (state != nullptr && state_version != 0) extra.set_state(*state);
  extra.set_said(said.to_wire());
  std::ignore = extra.SerializeToString(&out);
}

std::size_t track_bytes(const roster::Pose& pose, const Details& details, bool with_card) {
  constexpr std::size_t kCardBytes = 11;
  constexpr std::size_t kExtraBytes = 7;  // Beside a state.
  constexpr std::size_t kPoseBytes = 2;   // For each of height and heading.
  return kTrackBytes + (with_card ? kCardBytes : 0) + (pose.height ? kPoseBytes : 0) +
         (pose.heading ? kPoseBytes : 0) +
         (details.state_version != 0 || details.said.end != 0 ? kExtraBytes : 0) +
         (details.state != nullptr ? details.state->size() : 0);
}

}  // namespace earshot::predictive
