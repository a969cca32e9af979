#include "peer/features/messages/hearer.h"

#include <algorithm>
#include <utility>

namespace earshot::messages {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSenderLife = 15s;
// A gap may only be a fragment on a longer route.
constexpr int kTicksBeforeRequest = 2;
constexpr int kQuickRequests = 4;
constexpr int kMostSlowdown = 6;
constexpr Duration kRestOverdue = 2s;
// With no progress for so long, it is given up: sooner if the sender is out of sight.
constexpr Duration kGivenUpUnseen = 30s;
constexpr Duration kGivenUp = 120s;
// For so long after an outage, an avatar that enters the view may have been in range all along.
constexpr Duration kCatchingUp = 20s;

// A message waits so long for its speaker to enter the view, or for the state that it had.
constexpr Duration kReliableWaitForSight = 3s;
constexpr Duration kUnreliableWaitForSight = 300ms;
constexpr Duration kLongestUnreliableHold = 700ms;

constexpr std::uint64_t kLargestNumber = std::uint64_t{1} << 60U;

}  // namespace

Time Hearer::earliest_horizon() const {
  return std::min(now_ - kGrace, now_ - outage_noted_ < kCatchingUp ? outage_began_ : now_);
}

// On a full uplink, word that an avatar has begun to speak may come later than any grace.
Time Hearer::first_horizon(net::Tag speaker) const {
  return std::min(earliest_horizon(), seen_since_(speaker).value_or(now_));
}

Hearer::Sender* Hearer::sender_for(net::Tag tag) {
  if (Sender* sender = senders_.find(tag)) return sender;
  Sender* sender = senders_.find_or_add(tag);
  if (sender == nullptr) return nullptr;
  const Bookmark* mark = bookmarks_.find(tag);
  sender->whereabouts.tag = tag;
  sender->stream =
      mark != nullptr ? Stream(mark->next, mark->horizon) : Stream(0, first_horizon(tag));
  sender->has_vanished = mark != nullptr && mark->has_vanished;
  if (mark != nullptr) sender->in_earshot = mark->left.value_or(now_);
  if (mark != nullptr && mark->has_whispered) sender->whispered = now_ - kSenderLife;
  return sender;
}

bool Hearer::note_fragment(const Whereabouts& from, const wire::Fragment& fragment, Time sent,
                           Time arrived) {
  const auto place = world_.checked_point(fragment.x(), fragment.y());
  if (fragment.number() >= kLargestNumber ||
      std::max(fragment.skip(), fragment.far_skip()) > fragment.number() ||
      !wire::Fragment::Topic_IsValid(fragment.topic()) || fragment.count() > kMaxFragments ||
      fragment.index() >= std::max(fragment.count(), 1U) || fragment.index() > fragment.number() ||
      fragment.data().size() > kFragmentBytes || !place) {
    return false;
  }
  Sender* sender = sender_for(from.tag);
  if (sender == nullptr) return true;
  if (from.path || !sender->whereabouts.path) sender->whereabouts = from;
  sender->is_named_by_card = !courier_.is_plain();
  if (sender->is_named_by_card || fragment.speaker() != 0)
    sender->id = courier_.is_plain() ? PeerId{fragment.speaker()}
                                     : courier_.id_of(from.tag).value_or(PeerId{});
  sender->active = std::max(sender->active, arrived);
  if (fragment.whispered() && !fragment.unreliable()) {
    sender->whispered = arrived;
    sender->owes_receipt = true;
  }
  const bool is_next =
      !fragment.unreliable() && fragment.number() - fragment.skip() <= sender->stream.next();
  if (held_ >= kMaxHeldFragments && !is_next) return true;
  const std::uint64_t next = sender->stream.next();
  const std::size_t ready = sender->ready.size();
  held_ -= sender->stream.held();
  if (fragment.far_skip() > fragment.skip() && fragment.lost_end() == 0 &&
      is_far(*sender, *place)) {
    wire::Fragment from_afar = fragment;
    from_afar.set_skip(fragment.far_skip());
    sender->stream.add(from_afar, sent, sender->ready);
  } else {
    sender->stream.add(fragment, sent, sender->ready);
  }
  held_ += sender->stream.held();
  keep_audible(*sender, ready, arrived);
  if (sender->stream.next() > next) {
    sender->progressed = arrived;
    sender->requests = 0;
  }
  // The speaker may have jumped away before the rest could come.
  if ((sender->stream.has_gap() || fragment.count() > 1) && fragment.count() > 0 &&
      fragment.index() == 0 && !fragment.unreliable() && !fragment.whispered() &&
      is_audible(from.tag, *place, sent - std::chrono::milliseconds(fragment.age_ms()))) {
    sender->in_earshot = std::max(sender->in_earshot, arrived);
  }
  return true;
}

bool Hearer::is_far(const Sender& sender, Point place) const {
  return now_ - sender.in_earshot > kSenderLife && !sender.has_vanished &&
         !seen_since_(sender.tag) &&
         !trail_.seen_since(earliest_horizon(), roster::kInViewUpTo).overlaps({place, place});
}

bool Hearer::is_audible(net::Tag speaker, Point place, Time said) {
  const bool was_seen =
      seen_since_(speaker).value_or(Time::max()) <= said + world_.tick() ||
      std::ranges::any_of(partings_, [&](const Parting& parting) {
        return parting.tag == speaker && parting.entered <= said && said <= parting.left;
      });
  return trail_.had_in_sight(place, said, was_seen ? roster::kInViewUpTo : 1);
}

void Hearer::keep_audible(Sender& sender, std::size_t first, Time arrived) {
  const auto fresh = std::ranges::subrange(
      sender.ready.begin() + static_cast<std::ptrdiff_t>(first), sender.ready.end());
  for (Heard& heard : fresh) heard.completed = arrived;
  const auto unheard = std::ranges::remove_if(fresh, [&](const Heard& heard) {
    return !heard.is_missed && !heard.message.direct &&
           (!is_audible(sender.tag, heard.place, heard.said) ||
            (heard.radius && !trail_.was_within(heard.place, heard.said, *heard.radius)));
  });
  sender.ready.erase(unheard.begin(), unheard.end());
}

void Hearer::note_unsent(net::Tag from, const wire::Unsent& unsent) {
  if (Sender* sender = senders_.find(from))
    sender->stream.note_unsent(unsent.first(), unsent.end());
}

void Hearer::note_parting(const Parting& parting) {
  partings_.push_back(parting);
  if (Sender* sender = senders_.find(parting.tag)) sender->has_vanished = parting.has_vanished;
  const Bookmark* old = bookmarks_.find(parting.tag);
  // Its track may only seem to have left. Where nobody talks, that is not worth the memory.
  if (old == nullptr && !parting.has_vanished && !has_heard_talk_) return;
  Bookmark mark =
      old != nullptr
          ? *old
          : Bookmark{.tag = parting.tag, .horizon = std::min(earliest_horizon(), parting.entered)};
  mark.left = parting.left;
  mark.has_vanished = parting.has_vanished;
  bookmarks_.put(mark);
}

void Hearer::note_outage(Time since, Time now) {
  outage_began_ = now - outage_noted_ < kCatchingUp ? std::min(outage_began_, since) : since;
  outage_noted_ = now;
}

// Word of a message may come only after its speaker has left the view, or before it can be shown.
std::optional<Time> Hearer::last_in_earshot(const roster::Known& known) {
  if (!known.said.is_recent || known.is_doubted) return std::nullopt;
  if (trail_.had_in_sight(world_.nearest_point(known.motion.predict(now_)), now_, 1)) return now_;
  return last_parting(owner_of(known.entity));
}

std::optional<Time> Hearer::last_parting(net::Tag tag) const {
  const auto found = std::ranges::find(partings_.rbegin(), partings_.rend(), tag, &Parting::tag);
  return found != partings_.rend() ? std::optional(found->left) : std::nullopt;
}

void Hearer::read_announcements() {
  for (const roster::Known& known : roster_.all()) {
    if (!known.has_spoken || known.said.end >= kLargestNumber) continue;
    Announcements& read = announcements_read_[known];
    if (read.in_view == known.announcements) continue;
    if (seen_since_(owner_of(known.entity))) {
      read = {known.announcements, known.announcements};
      if (Bookmark* mark = bookmarks_.find(owner_of(known.entity))) {
        mark->left.reset();
        mark->has_vanished = false;
      }
      read_announcement(known, now_);
    } else if (std::exchange(read.anywhere, known.announcements) != known.announcements) {
      if (const auto in_earshot = last_in_earshot(known)) read_announcement(known, *in_earshot);
    }
  }
}

void Hearer::read_announcement(const roster::Known& known, Time in_earshot) {
  has_heard_talk_ = true;
  const Bookmark* mark = bookmarks_.find(owner_of(known.entity));
  if (senders_.find(owner_of(known.entity)) == nullptr) {
    if (mark != nullptr && (known.said.end <= mark->next || known.said.end == mark->announced))
      return;
    if (mark == nullptr && !known.said.is_recent &&
        first_horizon(owner_of(known.entity)) == now_ - kGrace)
      return bookmarks_.put(
          {.tag = owner_of(known.entity), .announced = known.said.end, .horizon = now_ - kGrace});
  }
  Sender* sender = sender_for(owner_of(known.entity));
  if (sender == nullptr) return;
  sender->take_name(known);
  sender->whereabouts.position = known.motion.last.position;
  sender->in_earshot = std::max(sender->in_earshot, in_earshot);
  if (known.said.end > sender->stream.next()) sender->active = now_;
  sender->stream.note_end(known.said.end);
}

void Hearer::begin_tick(Time now, const Outlook& outlook) {
  now_ = now;
  trail_.note(now, outlook);
  std::erase_if(partings_, [&](const Parting& old) { return now - old.left > kGrace; });
  bookmarks_.sweep(now, earliest_horizon());
}

void Hearer::end_tick() {
  read_announcements();
  held_ = 0;
  senders_.erase_if([&](Sender& sender) {
    follow(sender);
    sender.stream.drop_unreliable_before(now_ - kUnreliableLife);
    if (now_ - sender.active <= kSenderLife || sender.next_request || !sender.ready.empty()) {
      held_ += sender.stream.held();
      return false;
    }
    const bool is_seen = sender.in_earshot == now_;
    bookmarks_.put({sender.tag, sender.stream.next(), 0, sender.stream.horizon(),
                    is_seen ? std::nullopt
                            : std::optional(sender.whispered != kLongAgo
                                                ? std::max(sender.in_earshot, now_ - kSenderLife)
                                                : now_),
                    sender.has_vanished, sender.whispered != kLongAgo});
    return true;
  });
}

void Hearer::follow(Sender& sender) {
  Stream& stream = sender.stream;
  if (seen_since_(sender.tag)) {
    sender.in_earshot = now_;
    sender.has_vanished = false;
  }
  if (const roster::Known* known = stream.has_gap() ? roster_.find_avatar(sender.tag) : nullptr) {
    sender.last_known_path = known->path;
    sender.take_name(*known);
  }
  // Where requests get lost, so do tracks, and it may only seem to have left.
  if (sender.requests > kQuickRequests && sender.in_earshot != now_) sender.has_vanished = true;
  const bool concerns_us = now_ - std::max(sender.in_earshot, sender.whispered) <= kGrace;
  if (now_ - sender.progressed > kRestOverdue) stream.expect_rest();
  if (!stream.has_gap()) {
    sender.next_request.reset();
  } else if (sender.next_request) {
    if (now_ - std::max(sender.progressed, sender.in_earshot) > kGivenUpUnseen ||
        now_ - sender.progressed > kGivenUp) {
      const std::size_t ready = sender.ready.size();
      stream.give_up(sender.ready);
      keep_audible(sender, ready, now_);
      sender.next_request.reset();
    }
  } else if (concerns_us) {
    sender.next_request = now_ + world_.tick() * kTicksBeforeRequest + courier_.pacer().rest() * 2;
    sender.progressed = now_;
    sender.requests = 0;
  } else if (now_ - sender.active > kGrace) {
    stream.drop_waiting();
  }
  // What it says while it is out of range is not for us.
  if (!concerns_us && !sender.next_request && !sender.has_vanished &&
      now_ - sender.in_earshot > kSenderLife)
    stream.set_horizon(earliest_horizon());
  if (sender.owes_receipt ||
      (sender.next_request && now_ + world_.tick() / 2 >= *sender.next_request))
    request(sender);
}

void Hearer::request(Sender& sender) {
  wire::Talk talk;
  wire::Receipt& receipt = *talk.mutable_receipt();
  sender.stream.describe(receipt);
  receipt.set_watched_ms(milliseconds_of(now_ - sender.stream.horizon()));
  const Box area = trail_.seen_since(sender.stream.horizon(), roster::kInViewUpTo);
  receipt.set_left(static_cast<std::uint32_t>(area.low.x));
  receipt.set_top(static_cast<std::uint32_t>(area.low.y));
  receipt.set_right(static_cast<std::uint32_t>(area.high.x));
  receipt.set_bottom(static_cast<std::uint32_t>(area.high.y));
  Whereabouts to = sender.whereabouts;
  if (!to.path && roster_.find_avatar(sender.tag) == nullptr) to.path = sender.last_known_path;
  if (courier_.send(to, talk) == 0) return;
  sender.owes_receipt = false;
  if (sender.next_request)
    sender.next_request =
        now_ +
        courier_.patience() * std::clamp(++sender.requests - kQuickRequests, 1, kMostSlowdown);
}

void Hearer::deliver(std::vector<Delivery>& out) {
  for (Sender& sender : senders_) {
    if (!sender.ready.empty()) deliver(sender, out);
  }
}

void Hearer::deliver(Sender& sender, std::vector<Delivery>& out) {
  const roster::Known* known = roster_.find_avatar(sender.tag);
  if (known != nullptr) sender.take_name(*known);
  const bool is_seen = seen_since_(sender.tag).has_value();
  const bool may_enter =
      !is_seen && now_ - last_parting(sender.tag).value_or(kLongAgo) > kReliableWaitForSight &&
      std::ranges::none_of(sender.ready, [](const Heard& one) { return one.message.direct; });
  const bool has_room = sender.ready.size() < kMaxHeldFragments / kMaxFragments;
  bool is_blocked = false;  // A reliable message waits, and so must those after it.
  std::erase_if(sender.ready, [&](Heard& heard) {
    const bool is_ordered = heard.is_missed || heard.message.reliable;
    const Duration waited = now_ - heard.completed;
    if (now_ > heard.expires || (!is_ordered && waited > kLongestUnreliableHold + world_.tick()))
      return true;
    if (is_ordered && is_blocked) return false;
    spreading_.note_state(avatar_of(sender.tag), heard.state_version, heard.state);
    const bool awaits_state =
        is_seen && (known != nullptr ? known->held_version : 0) < heard.state_version;
    const bool awaits_sight =
        may_enter && waited < (is_ordered ? kReliableWaitForSight : kUnreliableWaitForSight);
    if ((awaits_state || awaits_sight) && has_room) {
      is_blocked = is_blocked || is_ordered;
      return false;
    }
    if (heard.message.peer == PeerId{} || sender.is_named_by_card) heard.message.peer = sender.id;
    if (heard.message.peer == PeerId{} && !is_ordered) return false;
    // The game has never met that speaker, and we cannot name it.
    if (heard.message.peer == PeerId{} && heard.is_missed) return true;
    out.push_back({sender.tag, std::move(heard.message), std::min(heard.said, now_),
                   heard.is_missed, heard.group});
    return true;
  });
}

std::optional<Whereabouts> Hearer::find(PeerId id) const {
  const Sender* latest = nullptr;
  for (const Sender& sender : senders_) {
    if (sender.id == id && (latest == nullptr || sender.active > latest->active)) latest = &sender;
  }
  return latest == nullptr ? std::nullopt : std::optional(latest->whereabouts);
}

}  // namespace earshot::messages
