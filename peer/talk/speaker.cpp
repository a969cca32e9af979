#include "peer/talk/speaker.h"

#include <algorithm>

namespace earshot::talk {
namespace {

constexpr std::size_t kMaxWanted = 64;
// Half of what a receiver can tell duplicates within.
constexpr int kMaxNewFragmentsPerTick = 32;
constexpr int kMaxRepairsPerTick = 256;
constexpr int kLeastReminderGap = 4;

// Calls visit(from, to) for each run that the receipt lacks.
void for_each_gap(const wire::Receipt& receipt, std::uint64_t end, auto visit) {
  std::uint64_t at = std::min(receipt.next(), end);
  bool lacks = true;
  for (const std::uint64_t run : receipt.runs()) {
    const std::uint64_t to = at + std::min(run, end - at);
    if (std::exchange(lacks, !lacks)) visit(at, to);
    at = to;
  }
}

}  // namespace

void Speaker::say(const Speech& speech, const Whereabouts& to) {
  if (!speech.reliable) {
    std::vector<wire::Fragment> fragments = cut(speech, next_unreliable_);
    if (unreliable_bytes_ + speech.data.size() > kMaxUnreliableBytes ||
        unreliable_.size() + fragments.size() > kMaxUnreliableFragments) {
      throw SlowDown("slow down: the queue of unreliable messages is full");
    }
    unreliable_bytes_ += speech.data.size();
    next_unreliable_ += fragments.size();
    for (wire::Fragment& fragment : fragments) unreliable_.push_back({std::move(fragment), to});
    return;
  }
  Listener* listener = speech.to ? listeners_.find_or_add(to.tag) : nullptr;
  if (speech.to && listener == nullptr) throw SlowDown("slow down: too many peers await messages");
  outbox_.add(speech, to.tag);
  if (listener == nullptr || std::exchange(listener->is_owed, true)) return;
  if (!listener->whereabouts.address) listener->whereabouts = to;
  listener->progressed = now_;
}

void Speaker::note_receipt(const link::Endpoint& from, const wire::Receipt& receipt, Time arrived) {
  Listener* listener = listeners_.find_or_add(from.tag);
  if (listener == nullptr || receipt.next() < listener->next) return;
  listener->whereabouts = {from.tag, from.address};
  listener->heard = arrived;
  listener->horizon = arrived - std::chrono::milliseconds(receipt.watched_ms());
  if (std::exchange(listener->next, receipt.next()) < receipt.next())
    listener->progressed = arrived;
  if (listener->is_owed) {
    outbox_.settle(from.tag, receipt.next());
    listener->is_owed = outbox_.owes(from.tag);
  }
  judge_repairs(*listener, receipt, arrived);

  listener->wanted.clear();
  for_each_gap(receipt, outbox_.sent(), [&](std::uint64_t first, std::uint64_t last) {
    outbox_.find_repairs(from.tag, first, last, listener->horizon, arrived, kMaxWanted,
                         listener->wanted);
  });
  for (const auto& on_its_way : listener->repaired) std::erase(listener->wanted, on_its_way.first);
  std::ranges::reverse(listener->wanted);
}

void Speaker::judge_repairs(Listener& listener, const wire::Receipt& receipt, Time arrived) {
  const Duration patience = courier_.patience(world_.tick()) - world_.tick();
  std::erase_if(listener.repaired, [&](const auto& repair) {
    bool lacked = false;
    for_each_gap(receipt, outbox_.sent(), [&](std::uint64_t first, std::uint64_t last) {
      lacked = lacked || (first <= repair.first && repair.first < last);
    });
    if (lacked && arrived - repair.second < patience) return false;
    budget_.note_repair(lacked);
    if (!lacked) listener.progressed = std::max(listener.progressed, arrived);
    return true;
  });
}

// At first every record tells, so that a lost last message is missed at once. Later only those do
// that FiboCast carries all the way, for a peer that is slow to find us.
std::uint64_t Speaker::announcement(Time now, std::uint16_t sequence) const {
  const int gap =
      caster_.route().longest_gap() * (caster_.route().longest_gap() == 1 ? kLeastReminderGap : 1);
  const Duration since = now - cast_at_;
  return since <= kGrace / 4 || (since <= kGrace && sequence % gap == gap - 1) ? cast_end_ : 0;
}

void Speaker::tick(Time now, Point position, const cast::Audience& audience,
                   std::vector<Message>& undelivered) {
  now_ = now;
  budget_.begin_tick(now, world_.tick());
  for (Listener& listener : listeners_) {
    if (listener.is_owed) chase_whispers(listener, undelivered);
  }
  listeners_.erase_if([&](const Listener& listener) {
    if (listener.is_owed || now - listener.heard <= kGrace / 2) return false;
    // A peer that has all it asked for falls silent.
    for (std::size_t i = 0; i < listener.repaired.size(); ++i) budget_.note_repair(false);
    return true;
  });

  // Repairs go before new reliable fragments, so a sender cannot run away from its receivers.
  int fresh = 0;
  int repairs = 0;
  for (bool sent = true; sent && budget_.has_room();) {
    sent = fresh < kMaxNewFragmentsPerTick && send_unreliable(position, audience);
    fresh += sent ? 1 : 0;
    if (repairs < kMaxRepairsPerTick && send_repair()) {
      ++repairs;
      sent = true;
    } else if (fresh < kMaxNewFragmentsPerTick && send_reliable(position, audience)) {
      ++fresh;
      sent = true;
    }
  }
  // Time that a peer spends waiting for our budget is not held against it.
  for (Listener& listener : listeners_) {
    if (!listener.wanted.empty()) listener.progressed = now;
  }
  outbox_.forget_old(now);
}

// The last fragment shows the peer all that it lacks, and makes it answer.
void Speaker::chase_whispers(Listener& listener, std::vector<Message>& undelivered) {
  const auto last = outbox_.last_unsettled(listener.tag);
  if (!last) listener.progressed = now_;
  const cast::Known* known = caster_.roster().all().find(listener.tag);
  if (now_ - listener.progressed > kGiveUpAfter || (known != nullptr && known->departed)) {
    outbox_.give_up(listener.tag, undelivered);
    listener.is_owed = false;
  } else if (last && now_ - std::max(listener.whispered, listener.heard) >
                         courier_.patience(world_.tick())) {
    send_to(listener, *last);
  }
}

void Speaker::send_to(Listener& listener, std::uint64_t number) {
  wire::Talk talk;
  *talk.mutable_fragment() = outbox_.fragment_for(listener.tag, number, listener.horizon, now_);
  budget_.spend(courier_.send(listener.whereabouts, talk));
  listener.whispered = now_;
}

bool Speaker::send_repair() {
  for (std::size_t tried = 0; tried < listeners_.size(); ++tried) {
    Listener& listener =
        listeners_.begin()[static_cast<std::ptrdiff_t>(repair_turn_++ % listeners_.size())];
    if (listener.wanted.empty()) continue;
    send_to(listener, listener.wanted.back());
    listener.repaired.emplace_back(listener.wanted.back(), now_);
    listener.wanted.pop_back();
    return true;
  }
  return false;
}

bool Speaker::send_unreliable(Point position, const cast::Audience& audience) {
  if (unreliable_.empty()) return false;
  wire::Talk talk;
  wire::Fragment& fragment = *talk.mutable_fragment() = std::move(unreliable_.front().fragment);
  if (fragment.index() == 0) sign(fragment, self_, position);
  budget_.spend(fragment.whispered() ? courier_.send(unreliable_.front().to, talk)
                                     : courier_.cast(fragment, audience));
  unreliable_bytes_ -= fragment.data().size();
  unreliable_.pop_front();
  return true;
}

bool Speaker::send_reliable(Point position, const cast::Audience& audience) {
  if (!outbox_.has_unsent()) return false;
  const Outbox::Piece& piece = outbox_.take_unsent(now_, self_, position);
  const std::uint64_t number = piece.fragment.number();
  if (piece.to == link::Tag{}) {
    budget_.spend(courier_.cast(outbox_.fragment_for({}, number, kLongAgo, now_), audience));
    cast_end_ = number + 1;
    cast_at_ = now_;
  } else if (!piece.settled) {
    send_to(*listeners_.find(piece.to), number);
  }
  return true;
}

}  // namespace earshot::talk
