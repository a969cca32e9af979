#include "peer/audio/mixer.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace earshot::audio {
namespace {

constexpr double kWidestPan = 0.85;      // The far ear hears a little, as it would in a room.
constexpr float kGainStep = 1.0F / 240;  // A change takes some 10 ms, and so makes no click.
constexpr float kInaudible = 1e-4F;
constexpr float kKnee = 0.8F;

float limited(float sample) {
  const float over = std::abs(sample) - kKnee;
  return over <= 0 ? sample
                   : std::copysign(kKnee + (1 - kKnee) * std::tanh(over / (1 - kKnee)), sample);
}

}  // namespace

void Mixer::place(std::span<const voice::Talker> talkers, Vec2 right) {
  for (auto& [id, stream] : streams_) stream.wanted = {};
  for (const voice::Talker& talker : talkers) {
    const double pan = kWidestPan * (talker.bearing.x * right.x + talker.bearing.y * right.y);
    const double angle = (pan + 1) * std::numbers::pi / 4;
    Stream& stream = streams_[talker.id];
    stream.wanted = {static_cast<float>(talker.gain * std::cos(angle)),
                     static_cast<float>(talker.gain * std::sin(angle))};
    if (!stream.buffer.is_playing()) stream.gains = stream.wanted;
  }
  std::erase_if(streams_, [](const auto& entry) {
    const Stream& stream = entry.second;
    return stream.wanted[0] == 0 &&
           (stream.gains[0] + stream.gains[1] < kInaudible || !stream.buffer.is_playing());
  });
}

void Mixer::add(voice::HeardFrame heard) {
  if (const auto stream = streams_.find(heard.talker); stream != streams_.end())
    stream->second.buffer.add(heard.number, std::move(heard.frame));
}

void Mixer::mix(std::span<float> out) {
  std::ranges::fill(out, 0);
  for (auto& [id, stream] : streams_) {
    for (std::size_t at = 0; at + 1 < out.size(); at += 2) {
      const float sample = stream.buffer.next();
      for (const std::size_t ear : {0U, 1U}) {
        stream.gains[ear] += (stream.wanted[ear] - stream.gains[ear]) * kGainStep;
        out[at + ear] += sample * stream.gains[ear];
      }
    }
  }
  std::ranges::transform(out, out.begin(), limited);
}

bool Mixer::is_playing(PeerId talker) const {
  const auto stream = streams_.find(talker);
  return stream != streams_.end() && stream->second.buffer.is_playing();
}

}  // namespace earshot::audio
