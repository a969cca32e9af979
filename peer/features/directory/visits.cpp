#include "peer/features/directory/visits.h"

#include <algorithm>

namespace earshot::directory {
namespace {

using namespace std::chrono_literals;

constexpr Duration kReviewPeriod = 500ms;
constexpr std::size_t kMostLeads = 28;
constexpr int kMostVisitsAtOnce = 6;

}  // namespace

bool Visits::send(const net::Endpoint& to, wire::Visit visit, net::Priority priority) {
  visit.set_id(transport_.notary().claim(table_.own()));
  wire::Packet part;
  if (!visit.is_reply()) rider_(part);
  *part.add_asides()->mutable_visit() = std::move(visit);
  return transport_.packer().send(to, net::Purpose::kDirectory, part, priority) > 0;
}

void Visits::visit(Entry& entry, Time now, bool answers_search) {
  wire::Visit visit;
  visit.set_full(table_.full_buckets());
  visit.set_insists(entry.is_close);
  visit.set_answers_search(answers_search);
  if (!send({entry.tag, entry.path}, std::move(visit),
            answers_search ? net::Priority::kReliable : net::Priority::kSpare))
    return;
  entry.visited = now;
  entry.is_due = false;
  ++entry.unanswered;
}

void Visits::answer_search(const Lead& seeker, Time wanted_until, Time now) {
  Entry* entry = table_.add(seeker, now);
  // A search comes by several ways.
  if (entry == nullptr || now - entry->visited < kReviewPeriod) return;
  entry->wanted_until = std::max(entry->wanted_until, wanted_until);
  visit(*entry, now, /*answers_search=*/true);
}

// For each bucket the closest to the visitor, which spreads the links evenly, and one by chance.
std::vector<const Entry*> Visits::leads_for(const wire::Visit& visit, const Lead& visitor) {
  struct Choice {
    const Entry* closest = nullptr;
    const Entry* drawn = nullptr;
    std::uint64_t count = 0;
  };
  std::array<Choice, kBuckets> choices{};
  const auto distance_of = [&](const Entry& entry) { return xor_distance(entry.id, visitor.id); };
  for (const Entry& entry : table_.all()) {
    if (!entry.is_sound() || entry.id == visitor.id) continue;
    Choice& choice = choices[bucket_between(entry.id, visitor.id)];
    const Entry* other = &entry;
    if (choice.closest == nullptr || distance_of(entry) < distance_of(*choice.closest))
      std::swap(choice.closest, other);
    if (other != nullptr && random_.below(++choice.count) == 0) choice.drawn = other;
  }
  std::vector<const Entry*> leads;
  for (std::size_t bucket = kBuckets; bucket-- > 0 && leads.size() < kMostLeads;) {
    const Choice& choice = choices[bucket];
    if (choice.closest == nullptr) continue;
    const bool is_lacking = (visit.full() >> bucket & 1U) == 0;
    if (is_lacking || (leads.empty() && visit.insists() &&
                       distance_of(*choice.closest) < xor_distance(table_.own(), visitor.id)))
      leads.push_back(choice.closest);
    if (is_lacking && choice.drawn != nullptr) leads.push_back(choice.drawn);
  }
  return leads;
}

void Visits::reply(const wire::Visit& visit, const Lead& visitor, bool is_kept) {
  wire::Visit reply;
  reply.set_is_reply(true);
  reply.set_is_crowded(!is_kept);
  const std::vector<const Entry*> leads = leads_for(visit, visitor);
  for (const Entry* entry : leads) entry->lead().write(*reply.add_leads());
  if (!send(visitor.endpoint, std::move(reply), net::Priority::kFar)) return;
  for (const Entry* entry : leads)
    transport_.packer().give_directions(visitor.endpoint, entry->tag);
}

Entry* Visits::handle(const wire::Visit& visit, const net::Inbound& in, bool is_sought) {
  const Lead sender{in.sender_id(visit.id()), in.sender};
  if (sender.id == table_.own() || !transport_.allows(in, net::Quota::kAnswers)) return nullptr;
  const Entry* known = table_.all().find(in.sender.tag);
  if (visit.is_reply() && known != nullptr && known->unanswered > 0) {
    for (const wire::Lead& told : visit.leads()) {
      if (const auto lead = Lead::read(told, in, transport_)) table_.consider(*lead, in.arrived);
    }
  }
  const bool is_kept = known != nullptr || is_sought ||
                       (!visit.is_reply() &&
                        table_.has_room_for(sender.id, visit.insists() || visit.answers_search()));
  if (!visit.is_reply()) reply(visit, sender, is_kept);
  Entry* entry = is_kept ? table_.add(sender, in.arrived) : nullptr;
  if (entry == nullptr) return nullptr;
  // A newcomer that is close to us knows others who are.
  entry->is_due = entry->heard == kLongAgo && visit.answers_search() && !is_sought;
  if (entry->heard == kLongAgo || !visit.leads().empty()) hasten();
  entry->id = sender.id;
  entry->path = in.sender.path;
  entry->heard = in.arrived;
  entry->unanswered = 0;
  entry->is_crowded = visit.is_crowded();
  return entry;
}

void Visits::tick(Time now) {
  if (now - reviewed_ < kReviewPeriod) return;
  reviewed_ = now;
  const net::Links& links = transport_.links();
  const Duration patience =
      2 * links.usual_rtt() + links.quiet() + (transport_.pacer().is_full() ? 3s : 300ms);
  if (table_.review(now, patience) && table_.all().size() > 0) {
    // It shares all but our last buckets, and so has leads for them.
    std::ranges::min_element(table_.all(), {}, [&](const Entry& entry) {
      return xor_distance(entry.id, table_.own());
    })->is_due = true;
  }
  int visits = 0;
  for (Entry& entry : table_.all()) {
    // The two ends wait differently long, so that one visit serves both.
    const Duration period = Table::kVisitPeriod - (transport_.self() < entry.tag ? 3s : 0s);
    const bool is_due =
        entry.unanswered > 0
            ? entry.heard != kLongAgo && entry.unanswered == 1 && now - entry.visited > patience
            : entry.is_due ||
                  ((entry.is_needed || now < entry.wanted_until) && now - entry.heard > period);
    if (is_due && ++visits <= kMostVisitsAtOnce) visit(entry, now, /*answers_search=*/false);
  }
}

}  // namespace earshot::directory
