#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/geometry/vec2.h"

namespace earshot::voice {

inline constexpr Duration kFrameTime = std::chrono::milliseconds(20);
inline constexpr std::size_t kMaxFrameBytes = 160;
inline constexpr int kBestBitrate = 20'000;
/// A level is in dB above -64 dBFS.
inline constexpr std::uint32_t kLoudestLevel = 64;

/// A piece of speech, as the codec has made it.
struct Frame {
  std::string bytes;
  std::uint32_t level = 0;
  bool ends = false;  // A pause follows.
};

struct HeardFrame {
  PeerId talker{};
  std::uint32_t number = 0;
  Frame frame;
};

/// How one that we listen to should sound.
struct Talker {
  PeerId id{};
  double gain = 0;
  Vec2 bearing;  // Towards it. It is shorter than 1 if that is very close, and 0 on the radio.
  bool is_on_radio = false;
};

/// A voice fades out towards the edge of the listener's AOI.
[[nodiscard]] constexpr double gain_at(double distance, double aoi) {
  const double left = aoi > 0 ? std::clamp(1 - distance / aoi, 0.0, 1.0) : 0;
  return left * left;
}

}  // namespace earshot::voice
