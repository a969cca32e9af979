#include "peer/link/link_quality.h"

#include <algorithm>
#include <utility>

namespace earshot::link {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPingPeriod = 2s;
constexpr double kLossWeight = 1.0 / 64;
// A larger step means that the other side has started the link afresh.
constexpr int kLongestGap = 16;

}  // namespace

void LinkQuality::note_arrival(std::uint8_t link_sequence) {
  const int step = newest_ ? static_cast<std::int8_t>(link_sequence - *newest_) : 1;
  ++lately_arrived_;
  if (step <= 0 && step > -kLongestGap) {
    if (step < 0) loss_ = std::max(0.0, loss_ - kLossWeight);  // Late, so not lost after all.
    return;
  }
  newest_ = link_sequence;
  lately_sent_ += step > 0 && step <= kLongestGap ? static_cast<std::uint32_t>(step) : 1;
  if (step <= kLongestGap) {
    for (int lost = 1; lost < step; ++lost) loss_ += (1 - loss_) * kLossWeight;
  }
  loss_ -= loss_ * kLossWeight;
}

std::uint32_t LinkQuality::take_lost_percent() {
  constexpr std::uint32_t kFewestThatTell = 12;
  if (lately_sent_ < kFewestThatTell) return 0;
  const std::uint64_t sent = std::exchange(lately_sent_, 0);
  const std::uint64_t arrived = std::exchange(lately_arrived_, 0);
  return arrived >= sent ? 0 : static_cast<std::uint32_t>(100 * (sent - arrived) / sent);
}

bool LinkQuality::wants_ping(Time now, bool eagerly) const {
  return now - pinged_ >= (eagerly && !awaited_ ? kPingPeriod / 4 : kPingPeriod);
}

void LinkQuality::note_ping(std::uint8_t link_sequence, Time now) {
  awaited_ = link_sequence;
  pinged_ = now;
}

std::optional<Duration> LinkQuality::note_pong(std::uint32_t link_sequence, Duration held,
                                               Time arrived) {
  if (awaited_ != link_sequence) return std::nullopt;
  awaited_.reset();
  const Duration sample = std::clamp<Duration>(arrived - pinged_ - held, 1us, kPingPeriod);
  rtt_ = rtt_ ? (*rtt_ * 3 + sample) / 4 : sample;
  return sample;
}

}  // namespace earshot::link
