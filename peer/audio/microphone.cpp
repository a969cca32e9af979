#include "peer/audio/microphone.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace earshot::audio {
namespace {

constexpr double kQuietestSpeechDb = -52;
constexpr double kSpeechAboveNoiseDb = 9;
// The estimate of the noise falls at once and rises slowly, so pauses between words hold it down.
constexpr double kNoiseRisePerFrameDb = 0.15;
constexpr double kLeastNoiseDb = -70;
constexpr double kMostNoiseDb = -38;
constexpr int kFramesAfterSpeech = 15;

// Without the constant offset that cheap microphones have.
double level_db(const Samples& samples) {
  const double mean = std::accumulate(samples.begin(), samples.end(), 0.0) / kFrameSamples;
  const double power =
      std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0) / kFrameSamples;
  return 10 * std::log10(std::max(power - mean * mean, 1e-12));
}

}  // namespace

void Microphone::finish_frame(int bitrate, std::vector<voice::Frame>& out) {
  filled_ = 0;
  const double level = level_db(samples_);
  const bool is_speech = level > std::max(noise_db_ + kSpeechAboveNoiseDb, kQuietestSpeechDb);
  noise_db_ =
      std::clamp(std::min(level, noise_db_ + kNoiseRisePerFrameDb), kLeastNoiseDb, kMostNoiseDb);
  if (!is_speech && frames_left_ == 0) return;
  frames_left_ = is_speech ? kFramesAfterSpeech : frames_left_ - 1;
  out.push_back({encoder_.encode(samples_, bitrate),
                 static_cast<std::uint32_t>(std::max(level + voice::kLoudestLevel, 0.0)),
                 frames_left_ == 0});
}

void Microphone::take(std::span<const float> samples, int bitrate, std::vector<voice::Frame>& out) {
  for (const float sample : samples) {
    samples_[filled_++] = std::isnan(sample) ? 0 : std::clamp(sample, -1.0F, 1.0F);
    if (filled_ == kFrameSamples) finish_frame(bitrate, out);
  }
}

void Microphone::stop(int bitrate, std::vector<voice::Frame>& out) {
  std::ranges::fill(std::span(samples_).subspan(std::exchange(filled_, 0)), 0);
  if (std::exchange(frames_left_, 0) > 0)
    out.push_back({encoder_.encode(samples_, bitrate), 0, true});
}

}  // namespace earshot::audio
