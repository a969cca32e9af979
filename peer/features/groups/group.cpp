#include "peer/features/groups/group.h"

#include <algorithm>

#include "common/identity/bytes.h"
#include "common/identity/signing.h"

namespace earshot::groups {
namespace {

using namespace std::chrono_literals;

// Greetings take at most about 150 B/s, until the sessions would lapse.
constexpr Duration kPeriodPerMember = 500ms;
constexpr Duration kLeastGreetingPeriod = 3s;
constexpr Duration kLongestGreetingPeriod = 24s;
constexpr int kGreetingsBeforeSilence = 4;
constexpr int kInvitations = 2;
constexpr Duration kSilentPeriod = 3s;
constexpr Duration kLostPeriod = 20s;
constexpr Duration kLostFor = 10min;
// Players often join together, and then say something at once.
constexpr Duration kLeastSettling = 700ms;
constexpr Duration kLongestSettling = 3s;
// One that joined so long before a message was a member by then, whether or not we had met.
constexpr Duration kTimeToMeet = 5s;
constexpr Duration kLeastMeetingPeriod = 1s;
constexpr Duration kUsualMeetingPeriod = 15s;
constexpr Duration kMemberListGap = 3s;
constexpr int kMembersInAPart = 26;

std::uint64_t number_from(std::string_view text, const keys::Key& key) {
  return identity::FieldReader(identity::view_of(identity::hash_of(text, identity::view_of(key))))
      .number(8);
}

}  // namespace

Group::Group(net::Transport& transport, PeerId own, std::string name, const keys::Key& key)
    : transport_(transport),
      own_(own),
      name_(std::move(name)),
      key_(key),
      places_{PeerId{number_from("earshot-meeting-1", key)},
              PeerId{number_from("earshot-meeting-2", key)}} {}

std::uint64_t Group::token(PeerId from, PeerId to) const {
  std::string text = "earshot-member-1";
  identity::put_number(static_cast<std::uint64_t>(from), 8, text);
  identity::put_number(static_cast<std::uint64_t>(to), 8, text);
  return number_from(text, key_) | 1U;
}

std::size_t Group::count(Standing standing) const {
  return static_cast<std::size_t>(std::ranges::count(members_, standing, &Member::standing));
}

std::uint32_t Group::digest() const {
  std::uint32_t digest = number_of(transport_.self());
  for (const Member& member : members_)
    digest ^= member.standing == Standing::kPresent ? number_of(member.tag) : 0;
  return digest;
}

bool Group::send(const directory::Lead& to, wire::GroupGreeting greeting, Time now) {
  greeting.set_token(token(own_, to.id));
  greeting.set_id(transport_.notary().claim(own_));
  greeting.set_digest(digest());
  greeting.set_member_ms(static_cast<std::uint32_t>(
      std::clamp<Duration>(now - joined_.value_or(now), 0s, 720h) / 1ms));
  wire::Aside aside;
  *aside.mutable_group_greeting() = std::move(greeting);
  return transport_.packer().send(to.endpoint, net::Purpose::kMessages, std::move(aside),
                                  net::Priority::kRepair) > 0;
}

void Group::greet(Member& member, Time now, bool wants_members) {
  wire::GroupGreeting greeting;
  greeting.set_wants_members(wants_members);
  if (!send({member.id, {member.tag, member.path}}, std::move(greeting), now)) return;
  if (wants_members) asked_for_members_ = now;
  member.greeted = now;
  ++member.unanswered;
}

void Group::send_members(const directory::Lead& to, Time now) {
  wire::GroupGreeting page;
  page.set_is_reply(true);
  const auto flush = [&] {
    if (send(to, page, now)) {
      for (const wire::Lead& lead : page.members())
        transport_.packer().give_directions(to.endpoint, net::Tag{lead.tag()});
    }
    page.clear_members();
  };
  for (const Addressee& member : addressees(/*reliable=*/false)) {
    if (page.members_size() == kMembersInAPart) flush();
    if (member.lead.endpoint.tag != to.endpoint.tag) member.lead.write(*page.add_members());
  }
  flush();
}

void Group::invite(const directory::Lead& lead) {
  if (Member* known = members_.find(lead.endpoint.tag)) {
    // Another is in touch with it, so it may be back.
    if (known->standing == Standing::kLost)
      known->greeted = std::min(known->greeted, now_ - kLostPeriod + kSilentPeriod);
    return;
  }
  if (lead.id == own_ || count(Standing::kInvited) >= kMaxMembers) return;
  if (Member* member = members_.find_or_add(lead.endpoint.tag))
    *member = {lead.endpoint.tag, lead.id, lead.endpoint.path};
}

void Group::note_meeting(const directory::Meeting& meeting, Time now) {
  auto place = std::ranges::find(places_, meeting.key);
  if (place == places_.end()) return;
  now_ = now;
  has_met_[static_cast<std::size_t>(place - places_.begin())] = true;
  for (const directory::Lead& lead : meeting.others) invite(lead);
}

bool Group::admit(const wire::GroupGreeting& greeting, const directory::Lead& from, Time now) {
  const Member* known = members_.find(from.endpoint.tag);
  const bool is_new = known == nullptr || known->standing == Standing::kInvited;
  if (known == nullptr || known->standing != Standing::kPresent) {
    // An earlier start-up of that player.
    members_.erase_if(
        [&](const Member& old) { return old.id == from.id && old.tag != from.endpoint.tag; });
    if (count(Standing::kPresent) + 1 >= kMaxMembers) return false;
  }
  Member* member = members_.find_or_add(from.endpoint.tag);
  if (member == nullptr) return false;
  const Time its_joining = now - std::chrono::milliseconds(greeting.member_ms());
  *member = {.tag = from.endpoint.tag,
             .id = from.id,
             .path = from.endpoint.path,
             .standing = Standing::kPresent,
             .heard = now,
             .greeted = member->greeted,
             .has_missed = is_new ? its_joining + kTimeToMeet < spoke_ : member->has_missed};
  return true;
}

void Group::note_greeting(const wire::GroupGreeting& greeting, const directory::Lead& from,
                          const net::Inbound& in) {
  const Time now = now_ = in.arrived;
  const bool is_admitted = !greeting.is_full() && admit(greeting, from, now);
  if (!is_admitted) {
    found_full_ = now;
    members_.erase(from.endpoint.tag);
    if (greeting.is_full()) return;
  }
  if (is_admitted && greeting.wants_members()) {
    send_members(from, now);
  } else if (!is_admitted || !greeting.is_reply()) {
    wire::GroupGreeting reply;
    reply.set_is_reply(true);
    reply.set_is_full(!is_admitted);
    std::ignore = send(from, std::move(reply), now);
  }
  if (!is_admitted) return;
  for (const wire::Lead& told : greeting.members()) {
    if (const auto lead = directory::Lead::read(told, in, transport_)) invite(*lead);
  }
  // While one end is still greeting others, the two are bound to differ.
  const bool is_calm = count(Standing::kInvited) == 0 && now - found_full_ > kLostFor &&
                       std::chrono::milliseconds(greeting.member_ms()) > kMemberListGap;
  if (is_calm && greeting.digest() != digest() && now - asked_for_members_ > kMemberListGap)
    greet(*members_.find(from.endpoint.tag), now, /*wants_members=*/true);
}

bool Group::tend(Member& member, Time now, Duration period) {
  const net::Links& links = transport_.links();
  const Duration patience =
      2 * links.usual_rtt() + 2 * links.quiet() + 2 * transport_.pacer().rest();
  const Duration waited = now - member.greeted;
  bool is_due = false;
  switch (member.standing) {
    case Standing::kInvited:
      if (waited <= patience) return true;
      if (member.unanswered == kInvitations) return false;
      greet(member, now, /*wants_members=*/count(Standing::kPresent) == 0);
      return true;
    case Standing::kPresent:
      // The two ends wait differently long, so that one greeting serves both.
      is_due =
          waited > patience && now - member.heard > period + (own_ < member.id ? 0s : patience);
      if (is_due && member.unanswered >= kGreetingsBeforeSilence)
        member.standing = Standing::kSilent;
      break;
    case Standing::kSilent:
      is_due = waited > kSilentPeriod;
      if (now - member.heard > period + kOwedFor) member.standing = Standing::kLost;
      break;
    case Standing::kLost:
      is_due = waited > kLostPeriod;
      break;
  }
  if (is_due) greet(member, now, /*wants_members=*/false);
  const bool lacks_room = member.standing != Standing::kPresent && size() > 2 * kMaxMembers;
  return now - member.heard <= kLostFor && !lacks_room;
}

void Group::tick(Time now, directory::Directory& directory) {
  now_ = now;
  if (!joined_) joined_ = now;
  const auto present = static_cast<int>(count(Standing::kPresent));
  if (now >= next_meeting_) {
    // All members together keep the meeting places filled.
    const Duration longest = kUsualMeetingPeriod * std::max(present / 4, 1);
    next_meeting_ = now + std::clamp(now - *joined_, kLeastMeetingPeriod, longest);
    for (const PeerId place : places_) directory.meet(place, now);
  }
  const Duration period =
      std::clamp(kPeriodPerMember * present, kLeastGreetingPeriod, kLongestGreetingPeriod);
  members_.erase_if([&](Member& member) { return !tend(member, now, period); });
  const bool has_met_all = count(Standing::kInvited) == 0 &&
                           (present > 0 || std::ranges::all_of(has_met_, std::identity())) &&
                           now - *joined_ >= kLeastSettling;
  is_settled_ = is_settled_ || has_met_all ||
                now - *joined_ > kLongestSettling + 4 * transport_.links().usual_rtt();
}

void Group::leave() {
  for (const Member& member : members_) {
    wire::GroupGreeting greeting;
    greeting.set_parts(true);
    if (member.standing != Standing::kLost)
      std::ignore = send({member.id, {member.tag, member.path}}, std::move(greeting), now_);
  }
}

std::vector<Addressee> Group::addressees(bool reliable) const {
  std::vector<Addressee> all;
  for (const Member& member : members_) {
    if (reliable ? member.is_owed() : member.standing == Standing::kPresent)
      all.push_back({{member.id, {member.tag, member.path}}, token(own_, member.id)});
  }
  return all;
}

void Group::note_reliable_message(Time now) {
  spoke_ = now;
  for (Member& member : members_)
    member.has_missed = member.has_missed || member.standing == Standing::kLost;
}

bool Group::owes(net::Tag member) const {
  const Member* found = members_.find(member);
  return found != nullptr && found->is_owed();
}

void Group::note_missed(net::Tag member) {
  Member* found = members_.find(member);
  if (found == nullptr || found->standing == Standing::kInvited) return;
  found->standing = Standing::kLost;
  found->has_missed = true;
}

void Group::take_returned(std::vector<directory::Lead>& out) {
  for (Member& member : members_) {
    if (member.standing == Standing::kPresent && std::exchange(member.has_missed, false))
      out.push_back({member.id, {member.tag, member.path}});
  }
}

SeenGroup Group::describe() const {
  SeenGroup seen{.name = name_, .is_full = now_ - found_full_ < kLostFor};
  for (const Member& member : members_) {
    if (member.standing == Standing::kPresent) seen.members.push_back(member.id);
  }
  std::ranges::sort(seen.members);
  return seen;
}

std::optional<SeenGroup> Group::take_change() {
  if (!is_settled_) return std::nullopt;
  SeenGroup seen = describe();
  return std::exchange(reported_, seen) != seen ? reported_ : std::nullopt;
}

}  // namespace earshot::groups
