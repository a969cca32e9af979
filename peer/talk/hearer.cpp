#include "peer/talk/hearer.h"

#include <algorithm>
#include <utility>

namespace earshot::talk {
namespace {

using namespace std::chrono_literals;

// Longer than the grace, so that a sender who is forgotten and met again repeats nothing.
constexpr Duration kSenderLife = kGrace + 7s;
constexpr Duration kUnreliableLife = 10s;
// A gap may only be a fragment on a longer route.
constexpr int kTicksBeforeRequest = 2;

// In AOI radii. The view keeps an avatar up to here.
constexpr double kAudibleIfSeen = 1.12;
// A message from within the AOI waits this long for its speaker to enter the view.
constexpr Duration kLongestWaitForSight = 3s;

// On a lossy path, a repair can take longer than a passer-by stays in view.
constexpr Duration kAskedAfterSight = 3s;
constexpr std::uint64_t kLargestNumber = std::uint64_t{1} << 60U;

}  // namespace

bool Hearer::note_fragment(const Whereabouts& from, const wire::Fragment& fragment, Time sent,
                           Time arrived) {
  if (fragment.number() >= kLargestNumber || fragment.skip() > fragment.number() ||
      fragment.count() > kMaxFragments || fragment.index() >= std::max(fragment.count(), 1U) ||
      fragment.index() > fragment.number() || fragment.data().size() > kFragmentBytes ||
      !world_.checked_point(fragment.x(), fragment.y())) {
    return false;
  }
  Sender* sender = senders_.find_or_add(from.tag);
  if (sender == nullptr) return true;
  if (from.address || !sender->whereabouts.address) sender->whereabouts = from;
  if (fragment.speaker() != 0) sender->id = PeerId{fragment.speaker()};
  sender->active = std::max(sender->active, arrived);
  if (fragment.whispered() && !fragment.unreliable()) {
    sender->whispered = arrived;
    sender->owes_receipt = true;
  }
  const bool is_next =
      !fragment.unreliable() && fragment.number() - fragment.skip() <= sender->stream.next();
  if (held_ >= kMaxHeldFragments && !is_next) return true;
  if (sender->ready.empty()) sender->ready_since = arrived;
  held_ -= sender->stream.held();
  sender->stream.add(fragment, sent, sender->ready);
  held_ += sender->stream.held();
  return true;
}

void Hearer::read_announcements() {
  for (const cast::Known& known : caster_.roster().all()) {
    if (!known.has_said || known.said >= kLargestNumber ||
        (!known.motion.is_track && now_ - known.said_arrived > kGrace / 2) || !sees_(known.tag)) {
      continue;
    }
    if (Sender* sender = senders_.find_or_add(known.tag)) {
      sender->whereabouts.tag = known.tag;
      sender->whereabouts.position = known.motion.last.position;
      sender->active = std::max(sender->active, known.motion.is_track ? now_ : known.said_arrived);
      sender->stream.note_end(known.said);
    }
  }
}

void Hearer::tick(Time now, Point position, std::int32_t aoi) {
  now_ = now;
  trail_.note(now, position, aoi);
  read_announcements();
  held_ = 0;
  senders_.erase_if([&](Sender& sender) {
    request(sender);
    sender.stream.drop_unreliable_before(now - kUnreliableLife);
    const bool awaits_repair = sender.followed_since && sender.stream.has_gap();
    if (now - sender.active > kSenderLife && !awaits_repair && sender.ready.empty()) return true;
    held_ += sender.stream.held();
    return false;
  });
}

void Hearer::request(Sender& sender) {
  if (sees_(sender.tag)) sender.seen = now_;
  const bool is_followed = now_ - sender.seen <= (sender.stream.has_gap() ? kAskedAfterSight : 0s);
  if (!is_followed && now_ - sender.whispered > kGrace) {
    if (std::exchange(sender.followed_since, std::nullopt) || now_ - sender.active > kGrace) {
      sender.stream.drop_waiting();
    }
    return;
  }
  if (!sender.followed_since) sender.followed_since = now_;
  if (!sender.stream.has_gap()) {
    sender.next_request.reset();
  } else if (!sender.next_request) {
    sender.next_request = now_ + world_.tick() * kTicksBeforeRequest;
  }
  const bool is_due = sender.next_request && now_ + world_.tick() / 2 >= *sender.next_request;
  if (!std::exchange(sender.owes_receipt, false) && !is_due) return;
  if (sender.next_request) sender.next_request = now_ + courier_.patience(world_.tick());

  wire::Talk talk;
  sender.stream.describe(*talk.mutable_receipt());
  const Duration watched = std::min<Duration>(now_ - *sender.followed_since + kGrace, 1h);
  talk.mutable_receipt()->set_watched_ms(static_cast<std::uint32_t>(watched / 1ms));
  courier_.send(sender.whereabouts, talk);
}

void Hearer::deliver(std::vector<Message>& out) {
  for (Sender& sender : senders_) {
    if (sender.ready.empty()) continue;
    const bool seen = sees_(sender.tag);
    const auto is_direct = [](const Heard& heard) { return heard.message.direct; };
    const auto is_audible = [&](const Heard& heard) {
      return heard.message.direct ||
             trail_.least_distance(heard.place, heard.said) <= (seen ? kAudibleIfSeen : 1);
    };
    std::erase_if(sender.ready, std::not_fn(is_audible));
    if (!seen && std::ranges::none_of(sender.ready, is_direct) &&
        now_ - sender.ready_since < kLongestWaitForSight && sender.ready.size() < kMaxFragments) {
      continue;
    }
    for (Heard& heard : std::exchange(sender.ready, {})) out.push_back(std::move(heard.message));
  }
}

std::optional<Whereabouts> Hearer::find(PeerId id) const {
  const Sender* latest = nullptr;
  for (const Sender& sender : senders_) {
    if (sender.id == id && (latest == nullptr || sender.active > latest->active)) latest = &sender;
  }
  return latest == nullptr ? std::nullopt : std::optional(latest->whereabouts);
}

}  // namespace earshot::talk
