#include "peer/audio/headset.h"

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"

namespace earshot::audio {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestSendGap = 150ms;
constexpr Duration kLongestMixGap = 1s;
// Speech that a stalled game hands over late is of no use.
constexpr std::ptrdiff_t kMostSpokenFrames = 12;

}  // namespace

void Headset::send(std::span<const float> mono) {
  const std::scoped_lock lock(sending_);
  if (!microphone_) microphone_.emplace();
  microphone_->take(mono, bitrate_, spoken_);
  if (std::ssize(spoken_) > kMostSpokenFrames)
    spoken_.erase(spoken_.begin(), spoken_.end() - kMostSpokenFrames);
  has_sent_ = has_sent_ || !mono.empty();
}

void Headset::mix(std::span<float> stereo) {
  const std::scoped_lock lock(mixing_);
  mixer_.mix(stereo);
  require_codec();
  has_mixed_ = true;
}

void Headset::pass_on_speech(Node& node, Time now, bool stops) {
  std::vector<voice::Frame> frames;
  {
    const std::scoped_lock lock(sending_);
    if (std::exchange(has_sent_, false)) sent_ = now;
    if (microphone_ && (stops || now - sent_ > kLongestSendGap))
      microphone_->stop(bitrate_, spoken_);
    frames.swap(spoken_);
    bitrate_ = node.voice_bitrate();
  }
  // The node keeps few frames, so each goes on before the next comes.
  for (voice::Frame& frame : frames) {
    node.speak(std::move(frame));
    if (frames.size() > 2 || stops) node.hurry(now);
  }
}

void Headset::take_voices(Node& node, Time now) {
  std::vector<voice::HeardFrame> heard = node.take_voice();
  placed_ = node.talkers(now);
  const std::scoped_lock lock(mixing_);
  if (std::exchange(has_mixed_, false)) mixed_ = now;
  node.listen(now - mixed_ < kLongestMixGap);
  if (now - mixed_ >= kLongestMixGap) mixer_ = {};
  mixer_.place(placed_, right_ear_);
  for (voice::HeardFrame& frame : heard) mixer_.add(std::move(frame));
}

void Headset::set_channel(Node& node, const std::string& group, Time now) {
  if (group != channel_) pass_on_speech(node, now, /*stops=*/true);
  node.set_voice_channel(group);
  channel_ = group;
}

void Headset::set_right_ear(Vec2 direction) {
  const double size = length(direction);
  if (!std::isnormal(size))
    throw InputError("the direction of an ear must be two finite numbers, and not 0,0");
  right_ear_ = direction * (1 / size);
}

std::vector<PeerId> Headset::talkers() {
  const std::scoped_lock lock(mixing_);
  std::vector<PeerId> ids;
  for (const voice::Talker& talker : placed_) {
    if (mixer_.is_playing(talker.id)) ids.push_back(talker.id);
  }
  return ids;
}

bool Headset::is_in_use(Time now) const { return now - std::max(sent_, mixed_) < kLongestMixGap; }

}  // namespace earshot::audio
