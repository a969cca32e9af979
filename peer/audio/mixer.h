#pragma once

#include <map>
#include <span>
#include <vector>

#include "peer/audio/jitter_buffer.h"

namespace earshot::audio {

/// Puts the talkers' voices into one stereo sound, each as loud and as far to one side as its place
/// asks.
class Mixer {
 public:
  /// `right` is the direction of the listener's right ear, of length 1. Any other talker fades out.
  void place(std::span<const voice::Talker> talkers, Vec2 right);
  /// For a talker that is placed.
  void add(voice::HeardFrame heard);
  /// Left and right alternate.
  void mix(std::span<float> out);
  [[nodiscard]] bool is_playing(PeerId talker) const;

 private:
  struct Stream {
    JitterBuffer buffer;
    std::array<float, 2> gains{};
    std::array<float, 2> wanted{};
  };

  std::map<PeerId, Stream> streams_;
};

}  // namespace earshot::audio
