#pragma once

#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "peer/audio/microphone.h"
#include "peer/audio/mixer.h"
#include "peer/node/node.h"

namespace earshot::audio {

/// Stands between a game's sound and its node. send() and mix() may each be called from an audio
/// thread, and the rest belongs to the node's. The first two throw std::runtime_error in a build
/// without Opus.
class Headset {
 public:
  /// While it is in use, the node should have a turn at least so often.
  static constexpr Duration kPollPeriod = std::chrono::milliseconds(5);

  void send(std::span<const float> mono);
  void mix(std::span<float> stereo);

  /// Call these before and after each turn of the node. It listens while the game mixes.
  void pass_on_speech(Node& node, Time now, bool stops = false);
  void take_voices(Node& node, Time now);
  /// Ends what is being said, and then changes to a group's radio, or back. Throws as the node
  /// does.
  void set_channel(Node& node, const std::string& group, Time now);
  /// Throws InputError for a direction without a length.
  void set_right_ear(Vec2 direction);
  /// Those whose voices are in the mix now.
  [[nodiscard]] std::vector<PeerId> talkers();
  [[nodiscard]] bool is_in_use(Time now) const;

 private:
  std::mutex sending_;
  std::optional<Microphone> microphone_;
  std::vector<voice::Frame> spoken_;
  int bitrate_ = voice::kBestBitrate;
  bool has_sent_ = false;  // Since the last turn.

  std::mutex mixing_;
  Mixer mixer_;
  bool has_mixed_ = false;

  std::string channel_;
  std::vector<voice::Talker> placed_;
  Vec2 right_ear_{1, 0};
  Time sent_ = kLongAgo;
  Time mixed_ = kLongAgo;
};

}  // namespace earshot::audio
