#include "peer/net/world_clock.h"

#include <algorithm>
#include <cmath>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kClockUnit = 100us;
constexpr Duration kOldestWorld = 24h * 365 * 100;
constexpr Duration kJoinersError = 500ms;
// Beyond all that the round trip and the errors explain, it is another world's time.
constexpr double kOtherWorldSeconds = 0.1;
constexpr double kLeastError = 0.0005;
constexpr double kLargestError = 1;
constexpr double kDriftPerSecond = 200e-6;  // Between two cheap crystals.
constexpr double kUsualAsymmetry = 0.01;    // Of a round trip.
constexpr double kCredibleErrors = 3;
constexpr int kSlowing = 10;  // A clock that is ahead loses one part in so many.

}  // namespace

std::uint64_t WorldClock::to_wire(Duration span) {
  return static_cast<std::uint64_t>((std::max(span, Duration{}) + kClockUnit / 2) / kClockUnit);
}

std::optional<Duration> WorldClock::from_wire(std::uint64_t code) {
  if (code > to_wire(kOldestWorld)) return std::nullopt;
  return kClockUnit * static_cast<std::int64_t>(code);
}

void WorldClock::set(Time local, Duration time, Duration error) {
  offset_ = settled_offset_ = time - local.time_since_epoch();
  error_ = std::max(to_seconds(error), kLeastError);
  settled_ = local;
}

void WorldClock::join(Time arrived, Duration time) { set(arrived, time, kJoinersError); }

void WorldClock::note_sample(Time halfway, Reading theirs, Duration rtt, Duration quickest_rtt) {
  const double ahead = to_seconds(theirs.time - at(halfway).time);
  const double their_error = std::clamp(to_seconds(theirs.error), kLeastError, kLargestError);
  // A queue is on one of the two ways, as a rule.
  const double noise = std::hypot(their_error, kUsualAsymmetry * to_seconds(rtt),
                                  to_seconds(rtt - quickest_rtt) / 2);
  const double credible = kCredibleErrors * std::hypot(error_, noise);
  if (std::abs(ahead) > to_seconds(rtt) / 2 + credible + kOtherWorldSeconds) {
    if (ahead < 0) return;
    // From below, so that the next samples need not slow the clock.
    offset_ += from_seconds(ahead - noise);
    error_ = std::min(kCredibleErrors * noise, kLargestError);
    return;
  }
  const double gain = error_ * error_ / (error_ * error_ + noise * noise);
  const double surprise = std::clamp(ahead, -credible, credible);
  offset_ += from_seconds(gain * surprise);
  error_ = std::clamp(std::sqrt((1 - gain) * (error_ * error_ + gain * surprise * surprise)),
                      kLeastError, kLargestError);
}

Duration WorldClock::lead_at(Time now) const {
  return std::max(lead_ - std::max(now - settled_, Duration{}) / kSlowing, Duration{});
}

void WorldClock::settle(Time now) {
  if (settled_ == kLongAgo || now < settled_) return;
  lead_ = std::max(settled_offset_ + lead_at(now) - offset_, Duration{});
  error_ = std::min(error_ + kDriftPerSecond * to_seconds(now - settled_), kLargestError);
  settled_offset_ = offset_;
  settled_ = now;
}

WorldClock::Reading WorldClock::read(Time now) const {
  const Duration shown = settled_offset_ + lead_at(now);
  return {std::max(now.time_since_epoch() + shown, Duration{}),
          from_seconds(error_) + std::chrono::abs(shown - offset_)};
}

}  // namespace earshot::net
