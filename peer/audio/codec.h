#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>

// NOLINTBEGIN(readability-identifier-naming): the names are libopus's.
struct OpusEncoder;
struct OpusDecoder;
// NOLINTEND(readability-identifier-naming)

namespace earshot::audio {

inline constexpr std::size_t kSamplesPerSecond = 48'000;
inline constexpr std::size_t kFrameSamples = 960;

using Samples = std::array<float, kFrameSamples>;

/// False in a build without Opus, whose codec throws std::runtime_error.
[[nodiscard]] bool has_codec();
void require_codec();

class Encoder {
 public:
  Encoder();
  [[nodiscard]] std::string encode(const Samples& samples, int bitrate);

 private:
  std::shared_ptr<OpusEncoder> state_;
};

class Decoder {
 public:
  Decoder();
  /// Any bytes are safe. A frame that cannot be read is concealed.
  void decode(std::string_view frame, Samples& out);
  /// Makes up a frame that is lost. The next one, if it is there, has a rough copy of it.
  void conceal(std::string_view next, Samples& out);

 private:
  std::shared_ptr<OpusDecoder> state_;
};

}  // namespace earshot::audio
