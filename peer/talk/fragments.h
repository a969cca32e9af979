#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/point.h"
#include "peer/talk/message.h"
#include "proto/wire.pb.h"

namespace earshot::talk {

/// Leaves room for a fragment's own fields inside a parcel or a routed message.
inline constexpr std::size_t kFragmentBytes = 1000;
inline constexpr std::size_t kMaxFragments =
    (kMaxMessageBytes + kFragmentBytes - 1) / kFragmentBytes;

/// A peer may learn this late that an avatar is in range, and still gets what it has said since.
inline constexpr Duration kGrace = std::chrono::seconds(8);

/// At least one fragment, numbered from `first`.
[[nodiscard]] inline std::vector<wire::Fragment> cut(const Speech& speech, std::uint64_t first) {
  const std::string_view data = speech.data;
  std::vector<wire::Fragment> fragments(
      std::max<std::size_t>((data.size() + kFragmentBytes - 1) / kFragmentBytes, 1));
  std::uint32_t index = 0;
  for (wire::Fragment& fragment : fragments) {
    fragment.set_number(first + index);
    fragment.set_count(static_cast<std::uint32_t>(fragments.size()));
    fragment.set_unreliable(!speech.reliable);
    fragment.set_whispered(speech.to.has_value());
    fragment.set_data(std::string(data.substr(index * kFragmentBytes, kFragmentBytes)));
    fragment.set_index(index++);
  }
  return fragments;
}

/// For the first fragment of a message, as it is first sent.
inline void sign(wire::Fragment& fragment, PeerId speaker, Point position) {
  fragment.set_speaker(static_cast<std::uint64_t>(speaker));
  fragment.set_x(static_cast<std::uint32_t>(position.x));
  fragment.set_y(static_cast<std::uint32_t>(position.y));
}

}  // namespace earshot::talk
