#include "tests/voice/sound/sound.h"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <memory>
#include <numeric>

namespace earshot::test {
namespace {

constexpr std::size_t kSamplesPerMillisecond = 48;

// For each millisecond, over the last eight, and without its mean.
std::vector<double> envelope(std::span<const float> sound) {
  constexpr std::size_t kWindow = 8 * kSamplesPerMillisecond;
  std::vector<double> levels;
  for (std::size_t at = 0; at + kWindow <= sound.size(); at += kSamplesPerMillisecond)
    levels.push_back(
        std::sqrt(std::inner_product(&sound[at], &sound[at] + kWindow, &sound[at], 0.0)));
  const double mean =
      std::accumulate(levels.begin(), levels.end(), 0.0) / static_cast<double>(levels.size());
  for (double& level : levels) level -= mean;
  return levels;
}

}  // namespace

Sound speech(std::size_t which) {
  constexpr std::array kSentences{
      "Two of them are coming over the bridge, so fall back to the tower and wait for me there.",
      "I have the flag. Somebody open the northern gate, quickly, before they notice.",
      "Has anyone got a spare battery? Mine ran out a minute ago.",
      "Careful. There is a sentry behind the second crate on your left, and it is awake.",
      "Good round, everyone. Let us swap sides and play one more."};
  constexpr std::size_t kWavHeader = 44;
  constexpr double kStep = 22'050.0 / (1000 * kSamplesPerMillisecond);
  const std::string command = fmt::format("espeak-ng --stdout -p {} '{}' 2>/dev/null",
                                          25 + 12 * which, kSentences.at(which));
  const std::unique_ptr<FILE, int (*)(FILE*)> pipe(popen(command.c_str(), "r"),
                                                   pclose);  // NOLINT(cert-env33-c)
  std::vector<std::int16_t> wav(std::size_t{1} << 20U);
  wav.resize(std::fread(wav.data(), sizeof(std::int16_t), wav.size(), pipe.get()));
  Sound sound;
  for (std::size_t sample = 0;; ++sample) {
    const double at = kWavHeader / 2.0 + static_cast<double>(sample) * kStep;
    const auto whole = static_cast<std::size_t>(at);
    if (whole + 1 >= wav.size()) return sound;
    sound.push_back(
        static_cast<float>(std::lerp(wav[whole], wav[whole + 1], at - std::floor(at)) / 32768));
  }
}

Echo find_echo(std::span<const float> said, std::span<const float> heard) {
  constexpr std::size_t kLongestDelayMs = 500;
  const std::vector<double> a = envelope(said);
  const std::vector<double> b = envelope(heard);
  const std::size_t count = std::min(a.size(), b.size()) - kLongestDelayMs;
  const auto product = [&](const double* one, const double* other) {
    return std::inner_product(one, one + count, other, 0.0);
  };
  Echo best;
  for (std::size_t delay = 0; delay < kLongestDelayMs; ++delay) {
    const double likeness =
        product(a.data(), &b[delay]) /
        std::sqrt(product(a.data(), a.data()) * product(&b[delay], &b[delay]) + 1e-12);
    if (likeness > best.likeness) best = {likeness, std::chrono::milliseconds(delay)};
  }
  return best;
}

double loudness(const Sound& sound) {
  return std::sqrt(std::inner_product(sound.begin(), sound.end(), sound.begin(), 0.0) /
                   static_cast<double>(sound.size()));
}

}  // namespace earshot::test
