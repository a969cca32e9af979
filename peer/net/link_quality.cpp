#include "peer/net/link_quality.h"

#include <algorithm>
#include <utility>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPingPeriod = 2s;
constexpr Duration kEagerPingPeriod = 350ms;
constexpr Duration kLongestHold = 4s;
constexpr Duration kHeldUnit = 100us;
constexpr double kLossWeight = 1.0 / 64;
// A larger step means that the other side has started the link afresh.
constexpr int kLongestGap = 16;
// Counts and milliseconds wrap here, so that each takes two bytes.
constexpr int kWrap = 16384;
constexpr int kEchoesToGetUsedToIt = 8;

int stamp_of(Time time) {
  return static_cast<int>(static_cast<std::uint64_t>(time.time_since_epoch() / 1ms) % kWrap);
}

// From half the range below zero to half above.
int unwrapped(int difference) { return (difference % kWrap + kWrap * 3 / 2) % kWrap - kWrap / 2; }

}  // namespace

void LinkQuality::note_arrival(std::uint8_t link_sequence) {
  const int step = newest_ ? static_cast<std::int8_t>(link_sequence - *newest_) : 1;
  ++received_;
  if (step <= 0 && step > -kLongestGap) {
    if (step < 0) loss_ = std::max(0.0, loss_ - kLossWeight);  // Late, so not lost after all.
    return;
  }
  newest_ = link_sequence;
  if (step <= kLongestGap) {
    for (int lost = 1; lost < step; ++lost) loss_ += (1 - loss_) * kLossWeight;
  }
  loss_ -= loss_ * kLossWeight;
}

void LinkQuality::note_ping_arrival(std::uint8_t link_sequence, Time arrived) {
  owed_ = {link_sequence, received_, arrived};
}

void LinkQuality::write_pong(Time now, wire::Pong& pong) const {
  pong.set_link_sequence(owed_->link_sequence);
  pong.set_held(static_cast<std::uint32_t>(
      std::clamp(now - owed_->arrived, Duration{}, kLongestHold) / kHeldUnit));
  pong.set_received(owed_->received % kWrap);
  pong.set_arrived_ms(static_cast<std::uint32_t>(stamp_of(owed_->arrived)));
}

bool LinkQuality::wants_ping(Time now, bool eagerly) const {
  return now - pings_.front().time >= (eagerly ? kEagerPingPeriod : kPingPeriod);
}

void LinkQuality::note_ping(Time now, std::uint64_t sent_bytes) {
  std::shift_right(pings_.begin(), pings_.end(), 1);
  pings_.front() = {now, sent_ + 1, sent_bytes};
}

std::optional<Echo> LinkQuality::note_pong(const wire::Pong& pong, Time arrived,
                                           Duration usual_queue) {
  const auto ping = std::ranges::find_if(pings_, [&](const Ping& sent) {
    return sent.time > answered_ && (sent.datagrams - 1) % 256 == pong.link_sequence();
  });
  if (ping == pings_.end()) return std::nullopt;
  answered_ = ping->time;
  // It may have been held for any time longer, which would pass for the way.
  if (pong.held() * kHeldUnit >= kLongestHold) return std::nullopt;
  Echo echo{
      ping->time, ping->sent_bytes,
      std::clamp<Duration>(arrived - ping->time - pong.held() * kHeldUnit, 1us, kLongestHold)};
  rtt_ = rtt_ ? (*rtt_ * 3 + echo.rtt) / 4 : echo.rtt;
  quickest_rtt_ = std::min(quickest_rtt_, echo.rtt);
  echo.queued = judge_way(static_cast<int>(pong.arrived_ms() % kWrap) - stamp_of(ping->time),
                          usual_queue, echo.rtt);
  if (const auto before = std::exchange(tally_, Tally{ping->datagrams, pong.received()})) {
    echo.datagrams = std::min<std::uint32_t>(ping->datagrams - before->sent, kWrap);
    echo.lost =
        echo.datagrams - std::min((pong.received() - before->received) % kWrap, echo.datagrams);
  }
  return echo;
}

std::optional<Duration> LinkQuality::judge_way(int way_ms, Duration usual_queue, Duration rtt) {
  const auto usual_ms = static_cast<int>(std::min(usual_queue, rtt) / 1ms);
  if (!quickest_ms_) {
    // That queue may have drained since, and an error must not live on from link to link.
    quickest_ms_ = way_ms - usual_ms / 2;
    return std::nullopt;
  }
  // Clocks drift and routes change, so what this link alone shows counts less each time.
  const int excess =
      std::clamp(unwrapped(way_ms - *quickest_ms_ - 1), 0, static_cast<int>(rtt / 1ms));
  quickest_ms_ = way_ms - excess + std::max(excess - usual_ms, 0) / kEchoesToGetUsedToIt;
  return excess * 1ms;
}

}  // namespace earshot::net
