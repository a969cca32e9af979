#include "peer/link/one_way_delay.h"

#include <algorithm>
#include <span>

namespace earshot::link {
namespace {

using namespace std::chrono_literals;

constexpr int kStamps = 8192;
constexpr int kReportsToGetUsedToIt = 16;

std::uint16_t stamp_of(Time time) {
  return static_cast<std::uint16_t>(static_cast<std::uint64_t>(time.time_since_epoch() / 1ms) %
                                    kStamps);
}

// From half the range below zero to half above.
int unwrapped(int difference) {
  return (difference % kStamps + kStamps * 3 / 2) % kStamps - kStamps / 2;
}

}  // namespace

void OneWayDelay::note_arrival(std::uint8_t link_sequence, Time arrived) {
  std::shift_left(arrivals_.begin(), arrivals_.end(), 1);
  arrivals_.back() = {link_sequence, stamp_of(arrived)};
  if (arrival_count_ < arrivals_.size()) ++arrival_count_;
}

std::uint32_t OneWayDelay::report(Duration tick) const {
  const Arrival& newest = arrivals_.back();
  const auto lateness = [&](const Arrival& arrival) {
    return unwrapped(arrival.stamp - newest.stamp) * 1ms -
           tick * static_cast<std::int8_t>(arrival.link_sequence - newest.link_sequence);
  };
  const Arrival quickest = std::ranges::min(
      std::span(arrivals_).last(std::max<std::size_t>(arrival_count_, 1)), {}, lateness);
  return quickest.link_sequence + 256U * quickest.stamp;
}

void OneWayDelay::note_departure(std::uint8_t link_sequence, Time sent) {
  departures_[link_sequence % departures_.size()] = stamp_of(sent);
  last_departure_ = link_sequence;
}

std::optional<Duration> OneWayDelay::excess_of(std::uint32_t report) {
  if (static_cast<std::uint8_t>(last_departure_ - report) >= departures_.size())
    return std::nullopt;
  const int way =
      static_cast<int>(report / 256 % kStamps) - departures_[report % departures_.size()];
  // It rises a little each time, since clocks drift and routes change.
  const int excess = std::max(unwrapped(way - quickest_.value_or(way) - 1), 0);
  quickest_ = way - excess + excess / kReportsToGetUsedToIt;
  return excess * 1ms;
}

}  // namespace earshot::link
