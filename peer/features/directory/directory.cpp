#include "peer/features/directory/directory.h"

#include <algorithm>

namespace earshot::directory {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSurveyPeriod = 3s;
// A peer searches for its own place soon after it has joined, and then ever more seldom.
constexpr Duration kFirstCheckPeriod = 2s;
constexpr Duration kLastCheckPeriod = 60s;
constexpr Duration kLeastCheckGap = 5s;
constexpr int kHuntRounds = 6;
constexpr Duration kLeastRound = 800ms;
constexpr int kToldOfAMerger = 3;
constexpr std::size_t kMostMeetings = 128;

}  // namespace

Directory::Directory(net::Transport& transport, const overlay::Contacts& contacts,
                     const roster::Roster& roster, PeerId own, Random random, Visits::Rider rider)
    : transport_(transport),
      contacts_(contacts),
      roster_(roster),
      random_(random),
      table_(own),
      visits_(transport, table_, Random(random_.next()), std::move(rider)),
      searches_(transport, table_, roster, Random(random_.next()),
                [this](const wire::Search& search, const Lead& seeker, Time now) {
                  end_search(search, seeker, now);
                }) {}

void Directory::handle(const wire::Aside& aside, const net::Inbound& in) {
  if (aside.has_visit()) note_visit(aside.visit(), in);
  if (aside.has_search()) searches_.handle(aside.search(), in);
  if (aside.has_search_taken()) searches_.note_taken(aside.search_taken(), in.sender.tag);
  if (aside.has_meeting()) note_meeting(aside.meeting(), in);
}

void Directory::note_visit(const wire::Visit& visit, const net::Inbound& in) {
  const auto hunt = std::ranges::find(hunts_, in.sender_id(visit.id()), &Hunt::id);
  const bool is_new = table_.all().find(in.sender.tag) == nullptr;
  Entry* entry = visits_.handle(visit, in, hunt != hunts_.end());
  if (entry == nullptr) return;
  if (hunt != hunts_.end()) {
    entry->wanted_until = in.arrived + kKeptAfterUse;
    findings_.push_back({hunt->id, in.sender});
    hunts_.erase(hunt);
  } else if (is_new && visit.answers_search() && check_period_ > 4 * kFirstCheckPeriod &&
             std::ranges::none_of(table_.all(), [&](const Entry& other) {
               return xor_distance(other.id, table_.own()) <
                      xor_distance(entry->id, table_.own()) / 4;
             })) {
    spread_merger(in.sender, in.arrived);
  }
}

// We should long have known so close a peer, so its directory may have grown apart from ours. Some
// of ours are then sought there, and those who are as surprised do the same.
void Directory::spread_merger(const net::Endpoint& stranger, Time now) {
  if (now - merged_ < kLeastCheckGap) return;
  merged_ = now;
  for (int told = 0; told < kToldOfAMerger; ++told) {
    if (const auto lead = any_entry())
      searches_.start(wire::Search::PLACE, lead->id, *lead, now, stranger);
  }
}

void Directory::note_meeting(const wire::Meeting& meeting, const net::Inbound& in) {
  if (meetings_.size() == kMostMeetings || !transport_.allows(in, net::Quota::kSearches)) return;
  Meeting& noted = meetings_.emplace_back(Meeting{PeerId{meeting.target()}});
  for (const wire::Lead& told : meeting.leads()) {
    const auto lead = Lead::read(told, in, transport_);
    if (lead && noted.others.size() < MeetingPlace::kMostAtAKey) noted.others.push_back(*lead);
  }
}

void Directory::end_search(const wire::Search& search, const Lead& seeker, Time now) {
  const PeerId target{search.target()};
  const bool is_own = seeker.endpoint.tag == transport_.self();
  if (search.kind() == wire::Search::MEETING) {
    std::vector<Lead> others = place_.meet(target, seeker, now);
    if (is_own) return meetings_.push_back({target, std::move(others)});
    wire::Aside aside;
    aside.mutable_meeting()->set_target(search.target());
    for (const Lead& other : others) other.write(*aside.mutable_meeting()->add_leads());
    transport_.packer().send(seeker.endpoint, net::Purpose::kDirectory, std::move(aside),
                             net::Priority::kReliable);
    for (const Lead& other : others)
      transport_.packer().give_directions(seeker.endpoint, other.endpoint.tag);
  } else if (is_own || seeker.id == table_.own()) {
    return;
  } else if (search.kind() == wire::Search::PEER) {
    // It keeps the session alive for as long as it has use for it.
    if (target == table_.own()) visits_.answer_search(seeker, now + kLeastCheckGap, now);
  } else if (table_.all().find(seeker.endpoint.tag) == nullptr &&
             table_.has_room_for(seeker.id, /*insists=*/true)) {
    visits_.answer_search(seeker, now + kLeastCheckGap, now);
  }
}

std::optional<net::Endpoint> Directory::find(PeerId id) {
  Entry* entry = table_.find(id);
  if (entry == nullptr || entry->unanswered > 1) return std::nullopt;
  entry->wanted_until = now_ + kKeptAfterUse;
  // So that not many whispers go to one that has died.
  entry->is_due = entry->is_due || now_ - entry->heard > kLeastCheckGap;
  return entry->lead().endpoint;
}

void Directory::keep(const Lead& lead) {
  if (Entry* entry = table_.add(lead, now_)) entry->wanted_until = now_ + kKeptAfterUse;
}

bool Directory::seek(PeerId id) {
  if (std::ranges::count(hunts_, id, &Hunt::id) > 0) return true;
  if (hunts_.size() == kMaxSought) return false;
  hunts_.push_back({id});
  has_new_hunt_ = true;
  return true;
}

void Directory::meet(PeerId key, Time now) {
  searches_.start(wire::Search::MEETING, key, self(), now);
  // A newcomer is the closest that it knows of to any key.
  if (const auto contact = table_.all().size() < 2 ? any_contact() : std::nullopt)
    searches_.start(wire::Search::MEETING, key, self(), now, contact);
}

std::optional<net::Endpoint> Directory::any_contact() {
  const overlay::Contact* best = nullptr;
  double best_score = 0;
  for (const overlay::Contact& contact : contacts_.all()) {
    const double score = random_.unit() + (transport_.packer().is_acquainted(contact.tag) ? 1 : 0);
    if (!contacts_.heard_lately(contact) || score < best_score) continue;
    best = &contact;
    best_score = score;
  }
  return best != nullptr ? std::optional(best->endpoint()) : std::nullopt;
}

std::optional<Lead> Directory::any_entry() {
  const Entry* drawn = nullptr;
  std::uint64_t count = 0;
  for (const Entry& entry : table_.all()) {
    if (entry.is_sound() && random_.below(++count) == 0) drawn = &entry;
  }
  return drawn != nullptr ? std::optional(drawn->lead()) : std::nullopt;
}

// Each round goes by the best way and by one from elsewhere, so that no one peer can stop it.
void Directory::hurry(Time now) {
  has_new_hunt_ = false;
  std::erase_if(hunts_, [&](Hunt& hunt) {
    if (now < hunt.next) return false;
    if (hunt.rounds++ == kHuntRounds) {
      findings_.push_back({hunt.id});
      return true;
    }
    hunt.next = now + std::max(kLeastRound, 4 * transport_.links().usual_rtt());
    searches_.start(wire::Search::PEER, hunt.id, self(), now);
    if (const auto elsewhere = any_contact())
      searches_.start(wire::Search::PEER, hunt.id, self(), now, elsewhere);
    return false;
  });
}

// Through a neighbour in the world, which may be in a directory that ours does not know of.
void Directory::check_place(Time now) {
  const bool is_prompted = stranger_ && now - checked_ >= kLeastCheckGap;
  if (!is_prompted && now - checked_ < check_period_) return;
  const std::optional<net::Endpoint> first = stranger_ ? stranger_ : any_contact();
  if (!first) return;
  stranger_.reset();
  checked_ = now;
  const Duration longer = std::clamp(check_period_ * 3, kFirstCheckPeriod, kLastCheckPeriod);
  check_period_ = from_seconds(to_seconds(longer) * random_.between(0.75, 1.25));
  searches_.start(wire::Search::PLACE, table_.own(), self(), now, first);
}

void Directory::tick(Time now) {
  now_ = now;
  searches_.tick(now);
  hurry(now);
  if (transport_.pacer().is_resting()) return;
  check_place(now);
  // A joiner's roster is still filling.
  if (now - surveyed_ >= kSurveyPeriod || check_period_ < 2 * kFirstCheckPeriod) {
    surveyed_ = now;
    table_.survey(roster_, now);
  }
  visits_.tick(now);
}

}  // namespace earshot::directory
