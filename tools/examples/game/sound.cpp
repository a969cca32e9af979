#include "sound.h"

namespace {

void fill_speakers(void* peer, Uint8* stream, int bytes) {
  earshot_voice_mix(static_cast<earshot_peer*>(peer), reinterpret_cast<float*>(stream),
                    static_cast<std::size_t>(bytes) / (2 * sizeof(float)));
}

void read_microphone(void* peer, Uint8* stream, int bytes) {
  earshot_voice_send(static_cast<earshot_peer*>(peer), reinterpret_cast<const float*>(stream),
                     static_cast<std::size_t>(bytes) / sizeof(float));
}

// SDL converts from whatever the device has.
SDL_AudioDeviceID open_device(earshot_peer* peer, bool records) {
  SDL_AudioSpec wanted{};
  wanted.freq = EARSHOT_VOICE_SAMPLES_PER_SECOND;
  wanted.format = AUDIO_F32SYS;
  wanted.channels = records ? 1 : 2;
  wanted.samples = 480;
  wanted.callback = records ? read_microphone : fill_speakers;
  wanted.userdata = peer;
  return SDL_OpenAudioDevice(nullptr, records ? 1 : 0, &wanted, nullptr, 0);
}

}  // namespace

Sound::Sound(earshot_peer* peer) {
  if (earshot_has_voice() == 0 || SDL_InitSubSystem(SDL_INIT_AUDIO) != 0) return;
  speakers_ = open_device(peer, false);
  microphone_ = open_device(peer, true);
  SDL_PauseAudioDevice(speakers_, 0);
}

Sound::~Sound() {
  SDL_CloseAudioDevice(microphone_);
  SDL_CloseAudioDevice(speakers_);
}

std::string Sound::lack() const {
  if (earshot_has_voice() == 0) return "no voice in this build";
  return speakers_ == 0 ? "no sound" : microphone_ == 0 ? "no microphone" : "";
}
