#include "common/base/clock.h"
#include "peer/api/c/calls.h"

using namespace earshot;
using namespace earshot::c_api;

namespace {

static_assert(EARSHOT_VOICE_SAMPLES_PER_SECOND == audio::kSamplesPerSecond);

void check_samples(const float* samples, size_t count) {
  constexpr size_t kMostSamples = 10 * audio::kSamplesPerSecond;
  if (count > 0 && samples == nullptr) throw InputError("the samples are NULL");
  if (count > kMostSamples)
    throw InputError(
        fmt::format("at most {} samples at a time, and these are {}", kMostSamples, count));
}

}  // namespace

int earshot_has_voice() { return audio::has_codec() ? 1 : 0; }

earshot_result earshot_voice_send(earshot_peer* peer, const float* samples, size_t count) {
  return caught(peer, [&] {
    check_samples(samples, count);
    peer->headset.send({samples, count});
  });
}

earshot_result earshot_voice_mix(earshot_peer* peer, float* stereo, size_t frames) {
  return caught(peer, [&] {
    check_samples(stereo, frames);
    peer->headset.mix({stereo, 2 * frames});
  });
}

earshot_result earshot_voice_channel(earshot_peer* peer, const char* group) {
  return guarded(peer, [&] {
    peer->headset.set_channel(peer->live.driver().node(), text_of(group), monotonic_now());
  });
}

earshot_result earshot_voice_orient(earshot_peer* peer, double right_x, double right_y) {
  return guarded(peer, [&] { peer->headset.set_right_ear({right_x, right_y}); });
}

const uint64_t* earshot_voice_talkers(earshot_peer* peer) {
  static constexpr uint64_t kNobody = 0;
  const earshot_result result = guarded(peer, [&] {
    peer->talkers.clear();
    for (const PeerId id : peer->headset.talkers())
      peer->talkers.push_back(static_cast<uint64_t>(id));
    peer->talkers.push_back(kNobody);
  });
  return result == EARSHOT_OK ? peer->talkers.data() : &kNobody;
}
