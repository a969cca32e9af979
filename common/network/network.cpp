#include "common/network/network.h"

#include <algorithm>

#include "common/network/latency_matrix.h"

namespace earshot::network {
namespace {

constexpr std::uint64_t kStream = std::uint64_t{0x6e657477} << 32U;

Duration least_delay_of(const Faults& line) {
  return from_seconds(std::max(line.delay_ms - line.jitter_ms, 0.0) / 1000);
}

}  // namespace

Network::Network(Faults faults, std::uint64_t seed)
    : faults_(std::move(faults)), random_(seed, kStream) {}

void Network::set_side(std::size_t peer, int side) {
  while (sides_.size() <= peer) sides_.push_back(side_of(sides_.size()));
  sides_[peer] = side;
}

void Network::set_line(std::size_t peer, std::shared_ptr<const LineSchedule> schedule) {
  for (const LineStep& step : *schedule)
    least_own_delay_ = std::min(least_own_delay_, least_delay_of(step.line));
  if (peer >= lines_.size()) lines_.resize(peer + 1);
  lines_[peer] = std::move(schedule);
}

const Faults& Network::line_of(std::size_t peer, Time when) const {
  if (peer >= lines_.size() || !lines_[peer]) return faults_;
  return line_at(*lines_[peer], second_zero_ ? to_seconds(when - *second_zero_) : -1);
}

Arrivals Network::send(std::size_t sender, std::size_t receiver, std::size_t bytes, Time sent) {
  ++counters_.sent;
  const std::optional<Time> left = leave_uplink(sender, bytes, sent);
  if (!left) {
    ++counters_.overflowed;
    return {};
  }
  if (separated(sender, receiver, *left)) {
    ++counters_.partitioned;
    return {};
  }
  const Faults& line = line_of(receiver, *left);
  if (loses(line, sender, receiver)) {
    ++counters_.lost;
    return {};
  }
  Time arrival = *left + draw_delay(line, sender, receiver);
  if (line.reorder > 0 && random_.chance(line.reorder)) arrival += draw_hold_back(0.5);
  if (line.duplicate > 0 && random_.chance(line.duplicate)) {
    ++counters_.duplicated;
    return {arrival, arrival + draw_hold_back(0)};
  }
  return Arrivals(arrival);
}

std::optional<Time> Network::leave_uplink(std::size_t sender, std::size_t bytes, Time sent) {
  const double rate = line_of(sender, sent).link_rate;
  if (rate <= 0) return sent;
  if (sender >= uplink_free_at_.size()) uplink_free_at_.resize(sender + 1, kLongAgo);
  Time& free_at = uplink_free_at_[sender];
  if (free_at - sent >= kMaxBacklog) return std::nullopt;
  free_at = std::max(free_at, sent) + from_seconds(static_cast<double>(bytes) / rate);
  return free_at;
}

bool Network::separated(std::size_t sender, std::size_t receiver, Time when) const {
  if (!second_zero_) return false;
  const double second = to_seconds(when - *second_zero_);
  return std::ranges::any_of(faults_.partitions, [&](const Window& window) {
    const auto is_inside = [&](std::size_t peer) {
      return peer < window.side->size() && (*window.side)[peer];
    };
    return second >= window.from && second < window.to &&
           (window.side ? is_inside(sender) != is_inside(receiver)
                        : side_of(sender) != side_of(receiver));
  });
}

// Gilbert's model: a link is good or bad, and loses everything while bad.
bool Network::loses(const Faults& line, std::size_t sender, std::size_t receiver) {
  const double loss = line.loss;
  if (loss <= 0) return false;
  // Independent losses already come in runs of 1 / (1 - loss).
  if (line.loss_burst * (1 - loss) <= 1) return random_.chance(loss);

  if (sender >= link_states_.size()) link_states_.resize(sender + 1);
  LinkState& state = link_states_[sender][receiver % std::tuple_size_v<LinkStates>];
  const double recovery = 1 / line.loss_burst;
  double chance = loss;  // A new link starts in the steady state, since most links are short-lived.
  if (state == LinkState::kBad) chance = 1 - recovery;
  if (state == LinkState::kGood) chance = recovery * loss / (1 - loss);
  state = random_.chance(chance) ? LinkState::kBad : LinkState::kGood;
  return state == LinkState::kBad;
}

Duration Network::draw_delay(const Faults& line, std::size_t sender, std::size_t receiver) {
  double milliseconds = line.delay_ms;
  if (faults_.latency) milliseconds += faults_.latency->rtt_ms(sender, receiver) / 2;
  if (line.jitter_ms > 0) milliseconds += random_.between(-line.jitter_ms, line.jitter_ms);
  return from_seconds(std::max(milliseconds, 0.0) / 1000);
}

Duration Network::least_delay() const {
  return std::min(least_delay_of(faults_), least_own_delay_);
}

Duration Network::draw_hold_back(double least_share) {
  return from_seconds(to_seconds(kMaxHoldBack) * random_.between(least_share, 1));
}

int Network::side_of(std::size_t peer) const {
  return peer < sides_.size() ? sides_[peer] : static_cast<int>(peer % 2);
}

}  // namespace earshot::network
