#pragma once

#include <SDL.h>
#include <earshot.h>

#include <string>

/// Connects the loudspeakers and the microphone to a peer, on SDL's audio threads. The game goes on
/// without either. It must end before the peer does.
class Sound {
 public:
  explicit Sound(earshot_peer* peer);
  ~Sound();
  Sound(const Sound&) = delete;
  Sound& operator=(const Sound&) = delete;

  /// The microphone records only while this is on.
  void set_talking(bool talks) const { SDL_PauseAudioDevice(microphone_, talks ? 0 : 1); }
  /// What is missing, or nothing.
  [[nodiscard]] std::string lack() const;

 private:
  SDL_AudioDeviceID speakers_ = 0;
  SDL_AudioDeviceID microphone_ = 0;
};
