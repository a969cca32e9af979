#include "peer/spread/published/published_mode.h"

namespace earshot::published {
namespace {

// How often a flood brings a peer each record.
constexpr double kRedundantCopies = 4;

}  // namespace

PublishedMode::PublishedMode(const spread::Context& context, std::unique_ptr<Route> route)
    : world_(context.world),
      overlay_(context.overlay),
      route_(std::move(route)),
      book_(world_, route_->longest_gap()),
      caster_(context, *route_, book_),
      interest_(
          world_, context.transport, overlay_,
          {.roster = book_.roster(),
           .parcels = context.parcels,
           .relays = route_->relays(),
           .is_thinned = route_->longest_gap() > 1,
           .copies = route_->is_redundant() ? kRedundantCopies : 1,
           .is_served = [this](net::Tag tag) { return caster_.served().find(tag) != nullptr; }}) {}

void PublishedMode::begin_tick(Time now, const spread::Own& own) {
  now_ = now;
  own_ = own;
  if (own.left_behind) {
    interest_.note_teleport();
    caster_.announce_departure(*own.left_behind, own.beacon);
  }
  caster_.begin_tick(now);
}

void PublishedMode::cast(std::span<const EntityId> wanted) {
  caster_.cast(own_.beacon, interest_.choose_audience(now_, own_.beacon, own_.aoi));
  caster_.want(wanted);
  caster_.relay();
}

void PublishedMode::leave() {
  caster_.relay();
  caster_.announce_departure(own_.beacon.position, std::nullopt);
}

void PublishedMode::find_ways(const wire::Parcel& parcel, Point centre, bool is_own,
                              std::vector<spread::Way>& out) {
  const bool to_all = parcel.spread() == wire::Parcel::FLOOD || is_own;
  // A record that the tree misses as it changes has a successor, and a parcel has none.
  const double tolerance = 2 * world_.max_step();
  const auto away = [&](Point point) {
    return distance(overlay::to_vector(point), overlay::to_vector(centre));
  };
  const double own_distance = away(overlay_.contacts().self().point);
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    if (away(contact.expected) > parcel.reach()) continue;
    // Those who were neighbours a tick ago are the only way back to a place that we jumped from.
    const bool is_outward = parcel.spread() == wire::Parcel::OUTWARD && contact.is_neighbour &&
                            away(contact.expected) >= own_distance - tolerance;
    const bool wanted =
        to_all ? contact.is_neighbour || contact.was_neighbour
               : contact.depends_on_us && contact.ring.receiver_may_be_parent(centre, tolerance);
    if (wanted || is_outward) out.push_back({contact.endpoint()});
  }
}

spread::Counters PublishedMode::counters() const {
  spread::Counters counters = caster_.counters();
  counters.interest = interest_.counters();
  return counters;
}

std::vector<spread::Served> PublishedMode::served() const {
  std::vector<spread::Served> all;
  for (const Caster::Served& served : caster_.served()) {
    if (served.bytes > 0) all.push_back({served.tag, served.bytes});
  }
  return all;
}

}  // namespace earshot::published
