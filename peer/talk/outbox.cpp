#include "peer/talk/outbox.h"

#include <algorithm>
#include <utility>

namespace earshot::talk {
namespace {

using namespace std::chrono_literals;

constexpr Duration kKeep = kGrace + 4s;
constexpr Duration kKeepAfterRequest = 6s;
// One receiver that never catches up must not block the sender for good.
constexpr Duration kLongestKeep = 120s;

}  // namespace

void Outbox::add(const Speech& speech, link::Tag to) {
  std::vector<wire::Fragment> fragments = cut(speech, end());
  if (unsent_bytes_ + speech.data.size() > kMaxUnsentBytes ||
      kept_bytes_ + speech.data.size() > kMaxKeptBytes ||
      pieces_.size() + fragments.size() > kMaxKeptFragments) {
    throw SlowDown("slow down: the queue of reliable messages is full");
  }
  unsent_bytes_ += speech.data.size();
  kept_bytes_ += speech.data.size();
  for (wire::Fragment& fragment : fragments) {
    pieces_.push_back({std::move(fragment), to, speech.to.value_or(PeerId{})});
  }
}

const Outbox::Piece& Outbox::take_unsent(Time now, PeerId self, Point position) {
  Piece& piece = pieces_[sent_++ - first_];
  if (piece.fragment.index() == 0) {
    said_ = now;
    sign(piece.fragment, self, position);
  }
  piece.said = said_;
  piece.keep_until = now + kKeep;
  unsent_bytes_ -= piece.fragment.data().size();
  return piece;
}

bool Outbox::is_needed(const Piece& piece, link::Tag peer, Time horizon) {
  if (piece.to == link::Tag{}) return piece.said >= horizon;
  return !piece.settled && (peer == piece.to || peer == link::Tag{});
}

wire::Fragment Outbox::fragment_for(link::Tag to, std::uint64_t number, Time horizon,
                                    Time now) const {
  wire::Fragment fragment;
  if (number >= first_ && is_needed(pieces_[number - first_], to, horizon)) {
    const Piece& piece = pieces_[number - first_];
    fragment = piece.fragment;
    if (fragment.index() == 0)
      fragment.set_age_ms(static_cast<std::uint32_t>((now - piece.said) / 1ms));
  }
  std::uint64_t from = number;
  while (from > first_ && !is_needed(pieces_[from - 1 - first_], to, horizon)) --from;
  fragment.set_number(number);
  fragment.set_skip(from > first_ ? number - from : number);
  return fragment;
}

void Outbox::find_repairs(link::Tag peer, std::uint64_t from, std::uint64_t to, Time horizon,
                          Time now, std::size_t limit, std::vector<std::uint64_t>& out) {
  to = std::min(to, sent_);
  if (from >= to) return;
  for (std::uint64_t number = std::max(from, first_); number < to && out.size() < limit; ++number) {
    Piece& piece = pieces_[number - first_];
    if (!is_needed(piece, peer, horizon)) continue;
    piece.keep_until = std::clamp(now + kKeepAfterRequest, piece.keep_until,
                                  std::max(piece.keep_until, piece.said + kLongestKeep));
    out.push_back(number);
  }
  if (out.size() < limit && (out.empty() || out.back() != to - 1)) out.push_back(to - 1);
}

void Outbox::settle(link::Tag peer, std::uint64_t next) {
  for (Piece& piece : pieces_) {
    const wire::Fragment& fragment = piece.fragment;
    if (fragment.number() - fragment.index() + fragment.count() > std::min(next, sent_)) return;
    if (piece.to == peer) piece.settled = true;
  }
}

void Outbox::give_up(link::Tag peer, std::vector<Message>& out) {
  for (Piece& piece : pieces_) {
    if (piece.to != peer || std::exchange(piece.settled, true)) continue;
    if (piece.fragment.index() == 0) out.push_back({piece.to_id, {}, true, true});
    out.back().data += piece.fragment.data();
  }
}

std::optional<std::uint64_t> Outbox::last_unsettled(link::Tag peer) const {
  for (std::uint64_t number = sent_; number-- > first_;) {
    const Piece& piece = pieces_[number - first_];
    if (piece.to == peer && !piece.settled) return number;
  }
  return std::nullopt;
}

bool Outbox::owes(link::Tag peer) const {
  return std::ranges::any_of(pieces_, [&](const Piece& p) { return p.to == peer && !p.settled; });
}

void Outbox::forget_old(Time now) {
  while (first_ < sent_) {
    const Piece& piece = pieces_.front();
    if (piece.to == link::Tag{} ? now < piece.keep_until : !piece.settled) return;
    kept_bytes_ -= piece.fragment.data().size();
    pieces_.pop_front();
    ++first_;
  }
}

}  // namespace earshot::talk
