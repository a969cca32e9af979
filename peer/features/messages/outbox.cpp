#include "peer/features/messages/outbox.h"

#include <algorithm>
#include <ranges>
#include <utility>

namespace earshot::messages {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastKeep = kGrace + 4s;
constexpr Duration kUsualKeep = 60s;
constexpr Duration kKeepAfterRequest = 15s;
// One receiver that never catches up must not block the sender for good.
constexpr Duration kLongestKeep = 120s;
constexpr std::size_t kMaxForgottenRuns = 32;

}  // namespace

void Outbox::add(const Speech& speech, const Signature& signature, const std::vector<Addressee>& to,
                 Time now, Time said) {
  std::vector<wire::Fragment> fragments = cut(speech, signature, end());
  const std::size_t bytes = speech.data.size() + fragments.front().state_bytes();
  const auto is_full = [&] {
    return kept_bytes_ + bytes > kMaxKeptBytes ||
           pieces_.size() + fragments.size() > kMaxKeptFragments;
  };
  while (is_full() && (may_forget_first(now) || (first_ < sent_ && pieces_.front().is_cast() &&
                                                 now - pieces_.front().sent > kLongestKeep)))
    forget_first();
  if (unsent_bytes_ + speech.data.size() > kMaxUnsentBytes || is_full())
    throw SlowDown("slow down: the queue of reliable messages is full");
  unsent_bytes_ += bytes;
  kept_bytes_ += bytes;
  for (wire::Fragment& fragment : fragments)
    pieces_.push_back({std::move(fragment), to, signature.place, said});
}

void Outbox::stamp(Time now) {
  for (auto piece = pieces_.rbegin(); piece != pieces_.rend() && piece->said == kLongAgo; ++piece)
    piece->said = now;
}

void Outbox::note_sent(Time now) {
  Piece& piece = pieces_[sent_++ - first_];
  piece.sent = now;
  piece.keep_until = now + kLeastKeep;
  unsent_bytes_ -= piece.fragment.data().size();
}

bool Outbox::is_needed(const Piece& piece, const Needs& needs) {
  if (piece.is_cast())
    return piece.said >= needs.horizon &&
           (piece.said > needs.as_of || needs.area.overlaps({piece.place, piece.place}));
  return needs.peer == net::Tag{} ? !piece.owed.empty()
                                  : std::ranges::count(piece.owed, needs.peer, &Addressee::tag) > 0;
}

std::uint64_t Outbox::end_of_lost(const Needs& needs) const {
  for (const Forgotten& run : std::views::reverse(forgotten_)) {
    if (run.end > needs.next && run.last_said >= needs.horizon && run.area.overlaps(needs.area))
      return run.end;
  }
  return 0;
}

// Nothing while an earlier message to one peer is on its way, which that peer must not skip.
std::optional<Time> Outbox::last_said_before(const Needs& needs, std::uint64_t number) const {
  Time last = forgotten_.empty() ? kLongAgo : forgotten_.back().last_said;
  for (std::uint64_t earlier = number; earlier-- > first_;) {
    const Piece& piece = at(earlier);
    if (!piece.is_cast() && is_needed(piece, needs)) return std::nullopt;
    if (!piece.is_cast()) continue;
    if (at(number).said - piece.said < kGrace / 2) return std::nullopt;
    last = std::max(last, piece.said);
  }
  return last;
}

void Outbox::address(wire::Fragment& fragment, const Needs& needs) const {
  const std::uint64_t number = fragment.number();
  if (fragment.index() == 0)
    fragment.set_group(std::ranges::find(at(number).owed, needs.peer, &Addressee::tag)->group);
  std::uint64_t from = number;
  while (from > first_ && (at(from - 1).is_cast() || !is_needed(at(from - 1), needs))) --from;
  const std::uint64_t far_skip = from > first_ ? number - from : number;
  if (far_skip > fragment.skip() && fragment.index() == 0) fragment.set_far_skip(far_skip);
}

wire::Fragment Outbox::fragment_for(const Needs& needs, std::uint64_t number, Time now) const {
  wire::Fragment fragment;
  if (number >= first_ && is_needed(at(number), needs)) {
    fragment = at(number).fragment;
    if (fragment.index() == 0) fragment.set_age_ms(milliseconds_of(now - at(number).said));
  }
  fragment.set_number(number);
  std::uint64_t from = number;
  while (from > first_ && !is_needed(at(from - 1), needs)) --from;
  if (from <= first_ && needs.as_of != kLongAgo) {
    fragment.set_lost_end(end_of_lost(needs));
    from = 0;
  } else if (from <= first_) {
    from = forgotten_.empty() ? 0 : forgotten_.back().end;
  }
  fragment.set_skip(number - from);
  if (fragment.whispered()) address(fragment, needs);
  if (needs.as_of == kLongAgo && from > 0 && fragment.index() == 0) {
    if (const auto last = last_said_before(needs, number))
      fragment.set_quiet_ms(milliseconds_of(at(number).said - *last));
  }
  return fragment;
}

void Outbox::find_repairs(const Needs& needs, std::uint64_t from, std::uint64_t to, Time now,
                          std::size_t limit, std::vector<std::uint64_t>& out) {
  to = std::min(to, sent_);
  if (from >= to) return;
  for (std::uint64_t number = std::max(from, first_); number < to && out.size() < limit; ++number) {
    Piece& piece = pieces_[number - first_];
    if (!is_needed(piece, needs)) continue;
    piece.keep_until = std::max(piece.keep_until, now + kKeepAfterRequest);
    out.push_back(number);
  }
  if (out.size() < limit && (out.empty() || out.back() != to - 1)) out.push_back(to - 1);
}

void Outbox::settle(net::Tag peer, std::uint64_t next) {
  for (Piece& piece : pieces_) {
    const wire::Fragment& fragment = piece.fragment;
    if (fragment.number() - fragment.index() + fragment.count() > std::min(next, sent_)) return;
    std::erase_if(piece.owed, [&](const Addressee& one) { return one.tag == peer; });
  }
}

void Outbox::give_up(const std::function<bool(const Addressee&)>& is_given_up,
                     std::vector<Message>& out) {
  std::size_t state_bytes = 0;
  for (Piece& piece : pieces_) {
    if (piece.owed.empty()) continue;
    const Addressee first = piece.owed.front();
    if (std::erase_if(piece.owed, is_given_up) == 0 || first.group != 0) continue;
    const wire::Fragment& fragment = piece.fragment;
    if (fragment.index() == 0) {
      out.push_back({.peer = first.id,
                     .reliable = true,
                     .direct = true,
                     .topic = static_cast<Topic>(fragment.topic())});
      state_bytes = fragment.state_bytes();
    }
    out.back().data += fragment.data();
    if (fragment.index() + 1 == fragment.count()) out.back().data.erase(0, state_bytes);
  }
}

std::optional<std::vector<std::uint64_t>> Outbox::readdress(PeerId id, net::Tag tag) {
  std::optional<std::vector<std::uint64_t>> numbers;
  for (Piece& piece : pieces_) {
    if (piece.owed.empty()) continue;
    Addressee& to = piece.owed.front();
    if (to.group != 0 || to.id != id || std::exchange(to.tag, tag) == tag) continue;
    if (!numbers) numbers.emplace();
    if (piece.fragment.number() < sent_) numbers->push_back(piece.fragment.number());
  }
  return numbers;
}

Outbox::Debt Outbox::debt_to(net::Tag peer) const {
  Debt debt;
  for (const Piece& piece : pieces_) {
    const auto owed = std::ranges::find(piece.owed, peer, &Addressee::tag);
    if (owed == piece.owed.end()) continue;
    if (piece.fragment.number() < sent_) debt.last_sent = piece.fragment.number();
    if (owed->group == 0 && !debt.oldest_whisper) debt.oldest_whisper = piece.said;
    debt.has_group_messages = debt.has_group_messages || owed->group != 0;
  }
  return debt;
}

bool Outbox::may_forget_first(Time now) const {
  if (first_ == sent_) return false;
  const Piece& piece = pieces_.front();
  return piece.is_cast() ? now >= piece.keep_until : piece.owed.empty();
}

void Outbox::forget_first() {
  const Piece& piece = pieces_.front();
  if (piece.is_cast()) {
    if (forgotten_.size() == kMaxForgottenRuns) {
      // The two runs that are closest in time for their age become one.
      const auto gap_after = [&](std::size_t index) {
        return to_seconds(forgotten_[index + 1].last_said - forgotten_[index].last_said) /
               (1 + to_seconds(piece.said - forgotten_[index].last_said));
      };
      const std::size_t merged =
          std::ranges::min(std::views::iota(std::size_t{0}, kMaxForgottenRuns - 1), {}, gap_after);
      forgotten_[merged + 1].area.add(forgotten_[merged].area);
      forgotten_.erase(forgotten_.begin() + static_cast<std::ptrdiff_t>(merged));
    }
    forgotten_.push_back({first_ + 1, piece.said, {piece.place, piece.place}});
  }
  kept_bytes_ -= piece.fragment.data().size();
  pieces_.pop_front();
  ++first_;
}

void Outbox::forget_old(Time now) {
  while (may_forget_first(now) &&
         (!pieces_.front().is_cast() || now - pieces_.front().sent >= kUsualKeep)) {
    forget_first();
  }
}

}  // namespace earshot::messages
