#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/point.h"
#include "peer/features/messages/message.h"
#include "peer/roster/card.h"
#include "proto/wire.pb.h"

namespace earshot::messages {

/// Leaves room for a fragment's own fields inside a signed parcel or a letter.
inline constexpr std::size_t kFragmentBytes = 900;
inline constexpr std::size_t kMaxFragments =
    (kMaxMessageBytes + roster::kMaxStateBytes + kFragmentBytes - 1) / kFragmentBytes;

/// A peer may learn this late that an avatar is in range, and still gets what it has said since.
inline constexpr Duration kGrace = std::chrono::seconds(8);
/// An unreliable message that is still in pieces after so long is given up, at both ends.
inline constexpr Duration kUnreliableLife = std::chrono::seconds(10);

/// The speaker as it was when the game spoke.
struct Signature {
  PeerId speaker{};  // Only with --plain.
  Point place;
  std::uint32_t state_version = 0;
  std::optional<std::string_view> state;  // If the hearers may not have it yet.
  std::optional<std::int32_t> radius;
};

/// At least one fragment, numbered from `first`. A state goes before the message's own bytes.
[[nodiscard]] inline std::vector<wire::Fragment> cut(const Speech& speech,
                                                     const Signature& signature,
                                                     std::uint64_t first) {
  const std::string data = std::string(signature.state.value_or("")) + speech.data;
  std::vector<wire::Fragment> fragments(
      std::max<std::size_t>((data.size() + kFragmentBytes - 1) / kFragmentBytes, 1));
  std::uint32_t index = 0;
  for (wire::Fragment& fragment : fragments) {
    fragment.set_number(first + index);
    fragment.set_count(static_cast<std::uint32_t>(fragments.size()));
    fragment.set_unreliable(!speech.reliable);
    fragment.set_whispered(!speech.is_cast());
    fragment.set_data(data.substr(index * kFragmentBytes, kFragmentBytes));
    fragment.set_index(index++);
    if (speech.ttl) fragment.set_ttl_ms(static_cast<std::uint32_t>(std::ceil(*speech.ttl * 1000)));
  }
  wire::Fragment& head = fragments.front();
  head.set_topic(static_cast<wire::Fragment::Topic>(speech.topic));
  head.set_speaker(static_cast<std::uint64_t>(signature.speaker));
  head.set_x(static_cast<std::uint32_t>(signature.place.x));
  head.set_y(static_cast<std::uint32_t>(signature.place.y));
  head.set_state_version(signature.state_version);
  if (signature.radius) head.set_radius(static_cast<std::uint32_t>(*signature.radius));
  if (signature.state) head.set_state_bytes(static_cast<std::uint32_t>(signature.state->size()));
  return fragments;
}

/// For the wire, on which a longer time counts as a month.
[[nodiscard]] inline std::uint32_t milliseconds_of(Duration span) {
  using namespace std::chrono_literals;
  return static_cast<std::uint32_t>(std::clamp<Duration>(span, 0s, 720h) / 1ms);
}

}  // namespace earshot::messages
