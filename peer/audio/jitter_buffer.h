#pragma once

#include <map>
#include <optional>

#include "peer/audio/codec.h"
#include "peer/features/voice/frame.h"

namespace earshot::audio {

/// Turns one talker's frames, which come late, early or never, into steady sound. It waits as long
/// as the line has lately made it, and drops a frame when more have been waiting than were needed.
/// Its only clock is the samples that are taken from it.
class JitterBuffer {
 public:
  void add(std::uint32_t number, voice::Frame frame);
  /// The next sample, which is 0 in a pause.
  [[nodiscard]] float next() {
    if (played_ == size_) refill();
    return samples_[played_++];
  }
  [[nodiscard]] bool is_playing() const { return is_playing_; }

 private:
  void refill();
  void play_first();
  void catch_up();

  Decoder decoder_;
  std::map<std::int64_t, voice::Frame> waiting_;
  std::optional<std::int64_t> next_;  // The number of the frame to play.
  bool is_playing_ = false;
  Samples samples_{};
  std::size_t size_ = 0;
  std::size_t played_ = 0;
  std::size_t waited_ = 0;                // In samples, before a spurt,
  std::size_t margin_ = kFrameSamples;    // and how long that should be.
  int concealed_ = 0;                     // Frames made up since the last true one.
  std::size_t least_waiting_ = SIZE_MAX;  // Among the last so many frames:
  int judged_ = 0;
};

}  // namespace earshot::audio
