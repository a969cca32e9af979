#pragma once

#include <span>
#include <vector>

#include "peer/audio/codec.h"
#include "peer/features/voice/frame.h"

namespace earshot::audio {

/// Cuts samples into frames, and encodes those that have speech: what stands out from the noise,
/// and a moment after it.
class Microphone {
 public:
  /// Appends the frames that these samples complete.
  void take(std::span<const float> samples, int bitrate, std::vector<voice::Frame>& out);
  /// No more samples come for now, as when a push-to-talk key is let go.
  void stop(int bitrate, std::vector<voice::Frame>& out);
  [[nodiscard]] bool is_speaking() const { return frames_left_ > 0; }

 private:
  void finish_frame(int bitrate, std::vector<voice::Frame>& out);

  Encoder encoder_;
  Samples samples_{};
  std::size_t filled_ = 0;
  double noise_db_ = -60;
  int frames_left_ = 0;
};

}  // namespace earshot::audio
