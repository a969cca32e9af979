#include "peer/features/messages/stream.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace earshot::messages {
namespace {

constexpr int kMaxRuns = 63;

// Parts the state from the message. False if either is too large.
bool finish(Heard& heard, std::size_t state_bytes) {
  std::string& data = heard.message.data;
  if (state_bytes > std::min(data.size(), roster::kMaxStateBytes)) return false;
  if (heard.state) *heard.state = data.substr(0, state_bytes);
  data.erase(0, state_bytes);
  return data.size() <= kMaxMessageBytes;
}

}  // namespace

Heard Stream::begin(const Held& first) {
  const wire::Fragment& fragment = first.fragment;
  const Time said = first.sent - std::chrono::milliseconds(fragment.age_ms());
  const bool expires = fragment.unreliable() && fragment.ttl_ms() > 0;
  Heard heard{{PeerId{fragment.speaker()}, {}, !fragment.unreliable(), fragment.whispered()},
              {static_cast<std::int32_t>(fragment.x()), static_cast<std::int32_t>(fragment.y())},
              said,
              fragment.state_version(),
              fragment.has_state_bytes() ? std::optional(std::string()) : std::nullopt,
              fragment.has_radius() ? std::optional<double>(fragment.radius()) : std::nullopt,
              expires ? said + std::chrono::milliseconds(fragment.ttl_ms()) : Time::max()};
  if (fragment.whispered()) {
    heard.group = fragment.group();
    heard.message.topic = static_cast<Topic>(fragment.topic());
  }
  return heard;
}

void Stream::add(const wire::Fragment& fragment, Time sent, std::vector<Heard>& out) {
  if (fragment.unreliable()) return add_unreliable(fragment, sent, out);
  if (fragment.number() < next_) return;
  note_end(fragment.number() + 1);
  Held& held = held_.try_emplace(fragment.number(), Held{fragment, sent}).first->second;
  const Time last_said =
      sent - std::chrono::milliseconds(std::int64_t{fragment.age_ms()} + fragment.quiet_ms());
  const bool skips_all = fragment.quiet_ms() > 0 && last_said < horizon_;
  held.fragment.set_skip(skips_all ? fragment.number()
                                   : std::max(held.fragment.skip(), fragment.skip()));

  // What a fragment lets us skip we still take, if we happen to hold it.
  const auto is_reachable = [&](const auto& entry) {
    return entry.first - entry.second.fragment.skip() <= next_;
  };
  if (next_ < fragment.lost_end() && fragment.skip() == fragment.number())
    out.push_back({.is_missed = true});
  while (std::ranges::any_of(held_, is_reachable)) {
    consume(held_.begin()->second, out);
    held_.erase(held_.begin());
  }
  if (held_.size() > kMaxHeld) held_.erase(std::prev(held_.end()));
}

void Stream::give_up(std::vector<Heard>& out) {
  const auto note_gap = [&] {
    if (out.empty() || !out.back().is_missed) out.push_back({.is_missed = true});
  };
  for (const auto& [number, held] : std::exchange(held_, {})) {
    if (number - held.fragment.skip() > next_) note_gap();
    consume(held, out);
  }
  if (has_gap()) note_gap();
  next_ = end_;
  partial_.reset();
}

void Stream::consume(const Held& held, std::vector<Heard>& out) {
  const wire::Fragment& fragment = held.fragment;
  next_ = fragment.number() + 1;
  if (fragment.count() > 0 && fragment.index() == 0) {
    partial_ = begin(held);
    partial_state_bytes_ = fragment.state_bytes();
  } else if (fragment.count() == 0 || fragment.number() != partial_next_) {
    partial_.reset();
  }
  if (!partial_) return;
  partial_next_ = next_;
  partial_->message.data += fragment.data();
  const bool fits = partial_->message.data.size() <= kMaxFragments * kFragmentBytes;
  if (fits && fragment.index() + 1 < fragment.count()) return;
  if (finish(*partial_, partial_state_bytes_)) out.push_back(std::move(*partial_));
  partial_.reset();
}

void Stream::add_unreliable(const wire::Fragment& fragment, Time sent, std::vector<Heard>& out) {
  const auto ahead = static_cast<std::int64_t>(fragment.number() + 1 - newest_loose_);
  newest_loose_ = std::max(newest_loose_, fragment.number() + 1);
  if (fragment.count() == 0 || !seen_loose_.admit(ahead)) return;
  loose_.try_emplace(fragment.number(), Held{fragment, sent});
  if (loose_.size() > kMaxHeld) loose_.erase(loose_.begin());

  const std::uint64_t start = fragment.number() - fragment.index();
  const auto first = loose_.lower_bound(start);
  const auto last = loose_.lower_bound(start + fragment.count());
  if (std::cmp_not_equal(std::distance(first, last), fragment.count())) return;
  Heard heard = begin(first->second);
  for (auto entry = first; entry != last; ++entry)
    heard.message.data += entry->second.fragment.data();
  if (finish(heard, first->second.fragment.state_bytes())) out.push_back(std::move(heard));
  loose_.erase(first, last);
}

void Stream::drop_unreliable_before(Time time) {
  std::erase_if(loose_, [&](const auto& entry) { return entry.second.sent < time; });
}

void Stream::describe(wire::Receipt& receipt) const {
  receipt.set_next(next_);
  std::uint64_t at = next_;
  for (const auto& [number, held] : held_) {
    const std::uint64_t from = std::max(number - held.fragment.skip(), at);
    if (from > at) {
      receipt.add_runs(from - at);
      if (receipt.runs_size() >= kMaxRuns) return;
      receipt.add_runs(0);
    }
    const int last = receipt.runs_size() - 1;
    if (last >= 0) receipt.set_runs(last, receipt.runs(last) + number + 1 - from);
    at = number + 1;
  }
  if (at < end_) receipt.add_runs(end_ - at);
}

}  // namespace earshot::messages
