#include "peer/net/pacer.h"

#include <algorithm>
#include <cassert>
#include <span>
#include <utility>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr double kWindowSeconds = 5;
constexpr double kLateSeconds = 0.1;  // A tick's datagrams leave a little after it.
constexpr double kBurstSeconds = 0.6;
constexpr double kShortestBurstSeconds = 0.25;
constexpr double kAmpleDepth = 15'000;
constexpr double kLeastDepth = 1500;  // The largest datagram, and a few small ones.

// By priority: the share of the bucket that it must leave to those before it.
constexpr std::array<double, kPriorityCount> kReserves{0, 0.05, 0.08, 0.11, 0.14, 0.2, 0.3};
// It also leaves what they usually ask for, in case they come later in the tick.
constexpr double kDemandWeight = 0.25;
constexpr double kLargestReserve = 0.7;
// A larger part may reach into the reserve, or small ones of the next priority would keep it out.
constexpr double kLargePart = 200;

constexpr double kLeastShare = 0.1;
constexpr double kStarvedAfterSeconds = 0.7;
constexpr Duration kClaimLife = 1500ms;
constexpr Duration kLongestTurn = 2s;

// Above this share of the rate the back-off rises, so that bursts still find room.
constexpr double kBusyShare = 0.92;
constexpr double kBackoffPerSecondOverspent = 1.5;
constexpr double kBackoffPerSecondRefused = 0.3;

// What is kept for bursts is lost to a steady load, and a fast line needs less time for them.
double depth_for(double rate) {
  return std::clamp(rate * kBurstSeconds, kLeastDepth,
                    std::max(rate * kShortestBurstSeconds, kAmpleDepth));
}

}  // namespace

void Pacer::set_limit(double limit) {
  limit_ = (limit * kWindowSeconds - depth_for(limit)) / (kWindowSeconds + kLateSeconds);
  choose_rate();
}

void Pacer::set_capacity(std::optional<double> capacity) {
  if (std::exchange(capacity_, capacity) != capacity) choose_rate();
}

void Pacer::choose_rate() {
  const bool was_limited = rate_.has_value();
  rate_ = limit_ && (!capacity_ || *limit_ < *capacity_) ? limit_ : capacity_;
  if (!rate_) return;
  depth_ = depth_for(*rate_);
  // A line that has just proved too slow has a queue, to which no burst must be added.
  if (!was_limited) level_ = limit_ ? depth_ : depth_ * kReserves.back();
}

Duration Pacer::rest() const {
  const double share = std::max(backoff_ - rests_from_backoff_, 0.0) / (1 - rests_from_backoff_);
  return from_seconds(to_seconds(longest_rest_) * share);
}

void Pacer::begin_tick(Time now) {
  const bool has_worked = !is_resting();
  const double seconds = std::min(to_seconds(now - std::exchange(now_, now)), 1.0);
  const double used = std::exchange(used_, 0);
  for (Claim& claim : claims_) {
    const double asked = std::min(std::exchange(claim.asked, 0), depth_);
    if (has_worked) claim.usual += (asked - claim.usual) * kDemandWeight;
  }
  const double busy = rate_ ? used / (*rate_ * kBusyShare) : 0;
  const double refused = lacked_room_ ? seconds : 0;
  backoff_ = std::clamp(
      backoff_ + kBackoffPerSecondOverspent * (busy - seconds) + kBackoffPerSecondRefused * refused,
      0.0, 1.0);
  reserved_ = 0;
  if (now - worked_ + from_seconds(seconds / 2) >= rest()) {
    worked_ = now;
    lacked_room_ = false;
  }
  refill(now);
  if (rate_) choose_turn(seconds);
}

void Pacer::refill(Time now) {
  const double seconds = std::min(to_seconds(now - std::exchange(refilled_, now)), 1.0);
  if (rate_) level_ = std::min(level_ + *rate_ * seconds, depth_);
}

void Pacer::choose_turn(double seconds) {
  for (Claim& claim : std::span(claims_).subspan(1)) {
    claim.owed = now_ - claim.refused > kClaimLife
                     ? 0
                     : std::min(claim.owed + *rate_ * kLeastShare * seconds, depth_);
  }
  if (turn_ && (claim_of(*turn_).owed <= 0 || now_ - turn_began_ > kLongestTurn)) {
    claim_of(*turn_).owed = 0;
    turn_.reset();
  }
  const auto neediest = std::ranges::max_element(claims_, {}, &Claim::owed);
  if (turn_ || neediest->owed < std::max(*rate_ * kLeastShare * kStarvedAfterSeconds,
                                         std::min(neediest->bytes, depth_)))
    return;
  turn_ = static_cast<Priority>(neediest - claims_.begin());
  turn_began_ = now_;
}

double Pacer::reserve_above(Priority priority) const {
  const auto index = static_cast<std::size_t>(priority);
  double usual = depth_ * kReserves[index];
  for (const Claim& before : std::span(claims_).first(index))
    usual += std::max(before.usual - before.asked, 0.0);
  // A stream keeps a pace of its own, and so may ask twice between two ticks.
  if (priority == Priority::kSpare)
    usual += 2 * claims_[static_cast<std::size_t>(Priority::kSpoken)].usual;
  usual = std::min(usual, depth_ * kLargestReserve);
  if (!turn_ || priority == Priority::kKeepAlive) return usual;
  const double lowest = depth_ * kReserves[1];
  const Claim& claim = claims_[static_cast<std::size_t>(*turn_)];
  if (priority == *turn_) return lowest;
  // The others leave in the bucket what it waits for.
  return std::max(usual, lowest + std::max(claim.bytes, claim.owed));
}

bool Pacer::admit(Priority priority, std::size_t bytes) {
  if (!rate_) return true;
  const auto size = static_cast<double>(bytes);
  Claim& claim = claim_of(priority);
  claim.asked += size;
  if (level_ - reserved_ < std::max(size, reserve_above(priority) + std::min(size, kLargePart))) {
    if (claim.refused != now_) claim.bytes = size;
    claim.refused = refused_ = now_;
    lacked_room_ = lacked_room_ || !is_expendable(priority);
    return false;
  }
  reserved_ += size;
  claim.owed = std::max(claim.owed - size, 0.0);
  // Unreliable messages are one class, whose share the nearest may take.
  if (Claim& spare = claim_of(Priority::kSpare); priority == Priority::kSpoken)
    spare.owed = std::max(spare.owed - size, 0.0);
  if (turn_ == priority && claim.owed == 0) turn_.reset();
  if (is_expendable(priority)) used_ -= size;
  return true;
}

bool Pacer::spend(std::size_t bytes) {
  if (!rate_) return true;
  const auto size = static_cast<double>(bytes);
  if (level_ < size) return false;
  level_ -= size;
  assert(level_ >= 0 && reserved_ >= 0);
  used_ += size;
  reserved_ = std::max(reserved_ - size, 0.0);
  return true;
}

}  // namespace earshot::net
