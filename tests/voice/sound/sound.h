#pragma once

#include <span>
#include <vector>

#include "common/base/time.h"

namespace earshot::test {

using Sound = std::vector<float>;

/// What espeak-ng makes of one of five sentences, at 48 kHz. Empty if it is not installed.
[[nodiscard]] Sound speech(std::size_t which);

/// How much of one sound another has, and how much later.
struct Echo {
  double likeness = 0;  // From 0 to 1.
  Duration delay{};
};
/// By their loudness over time, since a codec does not keep the waveform.
[[nodiscard]] Echo find_echo(std::span<const float> said, std::span<const float> heard);
[[nodiscard]] double loudness(const Sound& sound);

}  // namespace earshot::test
