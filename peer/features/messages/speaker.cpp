#include "peer/features/messages/speaker.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace earshot::messages {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxWanted = 64;
constexpr int kMaxNewFragmentsPerTick = 32;
constexpr int kMaxRepairsPerTick = 256;
constexpr std::size_t kRepairsInARow = 4;
// A message is refused if it would wait longer for those before it.
constexpr Duration kLongestUnreliableQueue = 600ms;
constexpr Duration kLongestReliableQueue = 3s;
// If the uplink then proves slower still, an unreliable one is dropped.
constexpr Duration kLongestUnreliableWait = 1s;
// An addressee that takes nothing for so long may be elsewhere, or gone.
constexpr Duration kSoughtAfter = 1500ms;
// After so long, a state has reached all by itself.
constexpr Duration kStateIsNewFor = 2s;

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

void Speaker::say(const Speech& speech, Point place, const std::vector<Whereabouts>& to,
                  Time said) {
  Signature signature{courier_.is_plain() ? avatar_.card().id : PeerId{}, place,
                      avatar_.card().state_version};
  if (speech.radius) signature.radius = world_.to_steps(*speech.radius);
  Carried& carried = carried_[(speech.reliable ? 1 : 0) + (speech.is_cast() ? 0 : 2)];
  const std::uint64_t whom =
      to.empty() ? 0 : static_cast<std::uint64_t>(to.front().id) ^ to.front().group;
  if ((signature.state_version != state_version_ || now_ - state_changed_ < kStateIsNewFor) &&
      (carried.state_version != signature.state_version || carried.to != whom)) {
    signature.state = avatar_.state();
  }
  speech.reliable ? say_reliably(speech, signature, to, said)
                  : say_unreliably(speech, signature, to, said);
  carried = {signature.state_version, whom};
  has_fresh_ = true;
}

void Speaker::say_reliably(const Speech& speech, const Signature& signature,
                           const std::vector<Whereabouts>& to, Time said) {
  if (!to.empty() && listeners_.size() + to.size() > kMaxListeners)
    throw SlowDown("slow down: too many peers await messages");
  std::vector<Outbox::Addressee> addressees;
  for (const Whereabouts& one : to) {
    const Listener* listener = listeners_.find(one.tag);
    if (listener != nullptr && listener->is_owed && listener->whereabouts.id != one.id)
      throw SlowDown("slow down: it is not yet clear which peer has that id");
    addressees.push_back({one.tag, one.id, one.group});
  }
  const Outbox::Piece* oldest = outbox_.next_unsent();
  if (oldest != nullptr && oldest->said != kLongAgo && now_ - oldest->said > kLongestReliableQueue)
    throw SlowDown("slow down: the uplink is behind with reliable messages");
  outbox_.add(speech, signature, addressees, now_, said);
  for (const Whereabouts& one : to) {
    if (one.tag == net::Tag{}) {
      sought_.insert(one.id);
    } else {
      owe(one);
      // It would skip the earlier ones.
      if (sought_.contains(one.id)) readdress(one);
    }
  }
}

void Speaker::owe(const Whereabouts& to) {
  Listener* listener = listeners_.find_or_add(to.tag);
  if (listener == nullptr || std::exchange(listener->is_owed, true)) return;
  if (!listener->whereabouts.path) listener->whereabouts = to;
  listener->whereabouts.id = to.id;
  listener->progressed = now_;
}

void Speaker::readdress(const Whereabouts& to) {
  Listener* listener = listeners_.find_or_add(to.tag);
  if (listener == nullptr) return;
  sought_.erase(to.id);
  if (to.path) listener->whereabouts.path = to.path;
  listener->whereabouts.tag = to.tag;
  const auto numbers = outbox_.readdress(to.id, to.tag);
  if (!numbers) return;
  owe(to);
  listener->progressed = now_;
  const std::size_t count = std::min(numbers->size(), kMaxWanted);
  listener->wanted.assign(numbers->rend() - static_cast<std::ptrdiff_t>(count), numbers->rend());
  has_fresh_ = true;
}

void Speaker::note_absent(PeerId id, std::vector<Message>& undelivered) {
  if (sought_.erase(id) == 0) return;
  outbox_.give_up([&](const Outbox::Addressee& to) { return to.id == id && to.tag == net::Tag{}; },
                  undelivered);
}

void Speaker::say_unreliably(const Speech& speech, const Signature& signature,
                             const std::vector<Whereabouts>& to, Time said) {
  std::vector<wire::Fragment> fragments = cut(speech, signature, next_unreliable_);
  if (unreliable_bytes_ + speech.data.size() > kMaxUnreliableBytes ||
      unreliable_.size() + fragments.size() > kMaxUnreliableFragments) {
    throw SlowDown("slow down: the queue of unreliable messages is full");
  }
  if (!unreliable_.empty()) {
    const Loose& oldest = unreliable_.front();
    const bool is_stuck = oldest.fragment.index() == 0 && oldest.queued != kLongAgo &&
                          now_ - oldest.queued > kLongestUnreliableQueue;
    const auto ticks = static_cast<std::int64_t>(unreliable_.size()) / kMaxNewFragmentsPerTick;
    if (is_stuck ||
        std::max(time_to_send(unreliable_bytes_ *
                              (oldest.fragment.whispered() ? oldest.to.size() : copies_)),
                 world_.tick() * ticks) > kLongestUnreliableQueue)
      throw SlowDown("slow down: the uplink is behind with unreliable messages");
  }
  next_unreliable_ += fragments.size();
  for (wire::Fragment& fragment : fragments) {
    unreliable_bytes_ += fragment.data().size();
    unreliable_.push_back({std::move(fragment), to, signature.place, said});
  }
}

Duration Speaker::time_to_send(std::size_t bytes) const {
  return from_seconds(static_cast<double>(bytes) /
                      std::min(budget_.rate(), courier_.pacer().rate().value_or(budget_.rate())));
}

void Speaker::note_receipt(const net::Endpoint& from, const wire::Receipt& receipt, Time arrived) {
  // It has heard us say something else, and must not skip what waits for it.
  if (const auto id = courier_.id_of(from.tag); id && sought_.contains(*id))
    readdress({from.tag, from.path, {}, *id});
  Listener* listener = listeners_.find_or_add(from.tag);
  const std::uint64_t before = listener != nullptr ? listener->needs.next : 0;
  if (listener == nullptr || receipt.next() < before) return;
  listener->whereabouts = {from.tag, from.path, {}, listener->whereabouts.id};
  listener->heard = arrived;
  const auto coordinate = [](std::uint32_t value) { return static_cast<std::int32_t>(value); };
  listener->needs = {from.tag,
                     receipt.next(),
                     arrived - std::chrono::milliseconds(receipt.watched_ms()),
                     {{coordinate(receipt.left()), coordinate(receipt.top())},
                      {coordinate(receipt.right()), coordinate(receipt.bottom())}},
                     arrived - courier_.patience()};
  if (before < receipt.next()) listener->progressed = arrived;
  if (listener->is_owed && courier_.may_whisper(listener->whereabouts)) {
    outbox_.settle(from.tag, receipt.next());
    listener->is_owed = outbox_.debt_to(from.tag).exists();
  }
  judge_repairs(*listener, receipt, arrived);
  listener->asked_end =
      std::accumulate(receipt.runs().begin(), receipt.runs().end(), receipt.next());

  listener->wanted.clear();
  for_each_gap(receipt, outbox_.sent(), [&](std::uint64_t first, std::uint64_t last) {
    outbox_.find_repairs(listener->needs, first, last, arrived, kMaxWanted, listener->wanted);
  });
  for (const auto& on_its_way : listener->repaired) std::erase(listener->wanted, on_its_way.first);
  std::ranges::reverse(listener->wanted);
}

void Speaker::judge_repairs(Listener& listener, const wire::Receipt& receipt, Time arrived) {
  const Duration patience = courier_.patience() - world_.tick();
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

void Speaker::stamp(Time now) {
  outbox_.stamp(now);
  for (auto loose = unreliable_.rbegin(); loose != unreliable_.rend() && loose->queued == kLongAgo;
       ++loose) {
    loose->queued = now;
    if (loose->said == kLongAgo) loose->said = now;
  }
}

void Speaker::hurry(Time now) {
  now_ = now;
  stamp(now);
  drop_stale_unreliable();
  send_fragments();
}

void Speaker::tick(Time now, bool may_send, Troubles& troubles) {
  now_ = now;
  if (std::exchange(state_version_, avatar_.card().state_version) != state_version_)
    state_changed_ = now;
  stamp(now);
  drop_stale_unreliable();
  budget_.begin_tick(now, world_.tick());
  for (Listener& listener : listeners_) {
    if (listener.is_owed) chase(listener, troubles);
    if (listener.asked_end > outbox_.end()) deny_unsent(listener);
    listener.asked_end = 0;
  }
  listeners_.erase_if([&](const Listener& listener) {
    if (listener.is_owed || now - listener.heard <= kGrace / 2) return false;
    // A peer that has all it asked for falls silent.
    for (std::size_t i = 0; i < listener.repaired.size(); ++i) budget_.note_repair(false);
    return true;
  });
  if (may_send) send_fragments();
  // Time that a peer spends waiting for our budget is not held against it.
  for (Listener& listener : listeners_) {
    if (!listener.wanted.empty()) listener.progressed = now;
  }
  outbox_.forget_old(now);
}

// Repairs go before new reliable fragments, so a sender cannot run away from its receivers.
void Speaker::send_fragments() {
  int fresh = 0;
  int repairs = 0;
  for (bool sent = true; sent && budget_.has_room();) {
    sent = false;
    const bool owes_repairs =
        std::ranges::any_of(listeners_, [](const Listener& one) { return !one.wanted.empty(); });
    if (owes_repairs) {
      sent = repairs++ < kMaxRepairsPerTick && send_repair();
    } else if (fresh < kMaxNewFragmentsPerTick && send_reliable()) {
      ++fresh;
      sent = true;
    }
    if (fresh < kMaxNewFragmentsPerTick && send_unreliable()) {
      ++fresh;
      sent = true;
    }
  }
  has_fresh_ = false;
  avatar_.set_said({cast_end_, now_ - cast_at_ <= kGrace});
}

void Speaker::pop_unreliable() {
  unreliable_bytes_ -= unreliable_.front().fragment.data().size();
  unreliable_.pop_front();
}

void Speaker::drop_stale_unreliable() {
  while (!unreliable_.empty()) {
    const Loose& oldest = unreliable_.front();
    const bool is_begun = oldest.fragment.index() > 0;
    if (now_ - oldest.queued <= (is_begun ? kUnreliableLife : kLongestUnreliableWait)) return;
    do {
      pop_unreliable();
    } while (!unreliable_.empty() && unreliable_.front().fragment.index() > 0);
  }
}

// The last fragment shows the peer all that it lacks, and makes it answer.
void Speaker::chase(Listener& listener, Troubles& troubles) {
  const Outbox::Debt debt = outbox_.debt_to(listener.tag);
  listener.is_owed = debt.exists();
  if (!debt.last_sent) listener.progressed = now_;
  const Duration stall = now_ - listener.progressed;
  const roster::Known* known = roster_.find_avatar(listener.tag);
  const bool is_impostor =
      courier_.id_of(listener.tag).value_or(listener.whereabouts.id) != listener.whereabouts.id;
  const bool ends_whispers =
      debt.oldest_whisper && (std::min(stall, now_ - *debt.oldest_whisper) > kGiveUpAfter ||
                              is_impostor || (known != nullptr && known->has_left(now_)));
  const bool ends_group_messages =
      debt.has_group_messages &&
      (stall > (outbox_.is_half_full() ? kGiveUpAfter : groups::Group::kOwedFor) || is_impostor ||
       std::ranges::none_of(groups_.all(),
                            [&](const groups::Group& group) { return group.owes(listener.tag); }));
  if (ends_whispers || ends_group_messages) {
    outbox_.give_up(
        [&](const Outbox::Addressee& to) {
          return to.tag == listener.tag && (to.group == 0 ? ends_whispers : ends_group_messages);
        },
        troubles.undelivered);
    for (groups::Group& group : groups_.all()) {
      if (ends_group_messages) group.note_missed(listener.tag);
    }
    return;
  }
  if (debt.oldest_whisper && !courier_.pacer().is_full() &&
      std::min(stall, now_ - listener.sought) > kSoughtAfter + courier_.patience()) {
    listener.sought = now_;
    troubles.to_seek.push_back(listener.whereabouts.id);
  }
  const Duration gap = courier_.patience() + (stall > kGiveUpAfter ? kSoughtAfter : Duration{});
  if (debt.last_sent && now_ - std::max(listener.whispered, listener.heard) > gap)
    std::ignore = send_to(listener, *debt.last_sent);
}

void Speaker::deny_unsent(const Listener& listener) {
  wire::Talk talk;
  talk.mutable_unsent()->set_first(outbox_.end());
  talk.mutable_unsent()->set_end(listener.asked_end);
  budget_.spend(courier_.send(listener.whereabouts, talk));
}

bool Speaker::send_to(Listener& listener, std::uint64_t number) {
  wire::Talk talk;
  listener.needs.peer = listener.tag;
  *talk.mutable_fragment() = outbox_.fragment_for(listener.needs, number, now_);
  // It counts as lost, so that those after it need not wait. The next tick tries again.
  if (talk.fragment().whispered() && !courier_.may_whisper(listener.whereabouts)) return true;
  const std::size_t bytes = courier_.send(listener.whereabouts, talk);
  budget_.spend(bytes);
  if (bytes > 0) listener.whispered = now_;
  return bytes > 0;
}

// A listener gets a few at once, so that small ones share a datagram.
bool Speaker::send_repair() {
  for (;; ++repair_turn_) {
    Listener& listener =
        listeners_.begin()[static_cast<std::ptrdiff_t>(repair_turn_ % listeners_.size())];
    if (listener.wanted.empty()) continue;
    if (!send_to(listener, listener.wanted.back())) return false;
    listener.repaired.emplace_back(listener.wanted.back(), now_);
    listener.wanted.pop_back();
    if (listener.repaired.size() % kRepairsInARow == 0) ++repair_turn_;
    return true;
  }
}

void Speaker::cast(const wire::Fragment& fragment, Point place, Time said) {
  copies_ = courier_.cast(fragment, place, said);
  budget_.spend(copies_ * fragment.ByteSizeLong());
}

bool Speaker::whisper(Loose& loose) {
  wire::Talk talk;
  *talk.mutable_fragment() = loose.fragment;
  std::erase_if(loose.to, [&](const Whereabouts& to) {
    // The other members must not wait for one card.
    if (!courier_.may_whisper(to)) return to.group != 0;
    if (loose.fragment.index() == 0) talk.mutable_fragment()->set_group(to.group);
    const std::size_t bytes = courier_.send(to, talk);
    budget_.spend(bytes);
    return bytes > 0;
  });
  return loose.to.empty();
}

bool Speaker::send_unreliable() {
  if (unreliable_.empty()) return false;
  Loose& loose = unreliable_.front();
  const std::uint32_t age = milliseconds_of(now_ - loose.said);
  const std::uint32_t ttl = loose.fragment.ttl_ms();
  if (loose.fragment.index() == 0 || ttl > 0) loose.fragment.set_age_ms(age);
  if (ttl > 0 && age > ttl) {
    pop_unreliable();
    return true;
  }
  if (loose.fragment.whispered()) {
    if (!whisper(loose)) return false;
  } else {
    if (!courier_.can_cast(false)) return false;
    cast(loose.fragment, loose.place, loose.said);
  }
  pop_unreliable();
  return true;
}

bool Speaker::send_reliable() {
  const Outbox::Piece* piece = outbox_.next_unsent();
  if (piece == nullptr) return false;
  const std::uint64_t number = piece->fragment.number();
  if (piece->is_cast()) {
    if (!courier_.can_cast(true)) return false;
    cast(outbox_.fragment_for({}, number, now_), piece->place, piece->said);
    cast_end_ = number + 1;
    cast_at_ = now_;
  }
  for (const Outbox::Addressee& to : piece->owed) {
    Listener* listener = listeners_.find(to.tag);
    if (listener == nullptr) continue;
    if (to.group == 0 && !send_to(*listener, number)) return false;
    // The members take turns, as they do for repairs.
    if (to.group != 0 && now_ - listener->progressed < 2 * kSoughtAfter)
      listener->wanted.insert(listener->wanted.begin(), number);
  }
  outbox_.note_sent(now_);
  return true;
}

}  // namespace earshot::messages
