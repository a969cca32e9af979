#include "peer/spread/published/demand.h"

#include <algorithm>

namespace earshot::published {
namespace {

// Two beats fit into the time after which the roster forgets an avatar.
constexpr double kBeatSeconds = 0.9;

// A request is repeated, since it may be lost, and lapses, since its end may be.
constexpr int kRepeatTicks = 4;
constexpr int kLapseTicks = 10;

// A request takes a hop to arrive, so it also goes to the neighbour who will be the giver by then.
constexpr int kLeadTicks = 2;

std::size_t name_of(EntityId origin) { return number_of(origin) & 0xffU; }

}  // namespace

Demand::Demand(const overlay::World& world, net::Transport& transport,
               const overlay::Overlay& overlay, const RecordBook& book, const Route& route)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      book_(book),
      route_(route),
      is_on_(world.settings().visibility != Visibility::kEuclidean),
      // Odd, so that beats meet each of the turns in which hints are given.
      period_((std::max(static_cast<int>(kBeatSeconds * world.settings().rate), 1) - 1) | 1) {}

void Demand::handle(const net::Inbound& in) {
  Asker* asker = is_on_ && in.packet.has_wanted() ? askers_.find_or_add(in.sender.tag) : nullptr;
  if (asker == nullptr) return;
  *asker = {in.sender.tag, {}, in.arrived};
  for (const char name : in.packet.wanted()) asker->origins.set(static_cast<unsigned char>(name));
}

bool Demand::is_beat(std::uint16_t sequence, int& last_period) const {
  if (!is_on_) return true;
  // A route that thins records out itself takes only the last of its cycle all the way.
  if (const int cycle = route_.longest_gap(); cycle > 1) return sequence % cycle == cycle - 1;
  return std::exchange(last_period, sequence / period_) != sequence / period_;
}

bool Demand::has_asked(net::Tag peer, EntityId origin) const {
  const Asker* asker = askers_.find(peer);
  return asker != nullptr && asker->origins[name_of(origin)];
}

void Demand::tick(Time now, std::span<const EntityId> wanted) {
  if (!is_on_) return;
  askers_.erase_if(
      [&](const Asker& asker) { return now - asker.heard > world_.tick() * kLapseTicks; });
  for (const EntityId origin : wanted) {
    if (const roster::Known* known = book_.roster().find(origin)) find_givers(*known, now);
  }
  for (const roster::Known& known : book_.roster().all()) {
    if (route_.relays() && book_.roster().is_live(known, now) && is_needed_further_out(known))
      find_givers(known, now);
  }
  for (Giver& giver : givers_) ask(giver, now);
  givers_.erase_if([](const Giver& giver) { return giver.asked.none(); });
}

// Requests only move towards the origin, so none can keep itself alive in a loop.
bool Demand::is_needed_further_out(const roster::Known& known) const {
  const Point origin = known.motion.last.position;
  const std::int64_t own = squared_distance(overlay_.contacts().self().point, origin);
  return std::ranges::any_of(overlay_.dependants(), [&](const overlay::Contact* contact) {
    return has_asked(contact->tag, known.entity) &&
           squared_distance(contact->expected, origin) >= own;
  });
}

void Demand::find_givers(const roster::Known& known, Time now) {
  const overlay::Contact* itself = overlay_.contacts().all().find(owner_of(known.entity));
  if (itself != nullptr && itself->is_neighbour) return;
  if (known.path &&
      (!route_.relays() ||
       (book_.reception_of(known).giver.tag == owner_of(known.entity) && itself == nullptr))) {
    need(known.owner(), known.entity);
  }
  if (!route_.relays()) return;
  // The record that a relay holds is about as old as ours.
  const Vec2 here = overlay::to_vector(overlay_.contacts().self().point);
  for (const Duration ahead : {Duration{}, world_.tick() * kLeadTicks}) {
    const Vec2 origin = known.motion.predict(now + ahead - world_.tick());
    const overlay::Contact* nearest = nullptr;
    double least = 0;
    for (const overlay::Contact* contact : overlay_.contacts().around()) {
      if (contact == nullptr) continue;
      const double away = distance(contact->motion.predict(now + ahead), origin);
      if (route_.is_redundant() && away < distance(here, origin))
        need(contact->endpoint(), known.entity);
      if (nearest != nullptr && away >= least) continue;
      nearest = contact;
      least = away;
    }
    if (nearest != nullptr) need(nearest->endpoint(), known.entity);
  }
}

void Demand::need(const net::Endpoint& giver, EntityId origin) {
  Giver* entry = givers_.find_or_add(giver.tag);
  if (entry == nullptr) return;
  entry->path = giver.path;
  entry->needed.set(name_of(origin));
}

void Demand::ask(Giver& giver, Time now) {
  const Origins needed = std::exchange(giver.needed, {});
  const bool is_due = now - giver.last_asked > world_.tick() * kRepeatTicks - world_.tick() / 2;
  if (!is_due && (needed & ~giver.asked).none()) return;
  giver.asked = needed;
  giver.last_asked = now;
  wire::Packet& part = transport_.packer().draft();
  std::string& names = *part.mutable_wanted();
  for (std::size_t name = 0; name < needed.size(); ++name) {
    if (needed[name]) names += static_cast<char>(name);
  }
  transport_.packer().send({giver.tag, giver.path}, net::Purpose::kInterest, part);
}

}  // namespace earshot::published
