#include "peer/overlay/upkeep.h"

#include <algorithm>
#include <utility>

namespace earshot::overlay {
namespace {

constexpr double kGapAtFullBackoff = 0.8;  // In periods.

}  // namespace

Upkeep::Upkeep(const World& world, Contacts& contacts, const UpkeepPolicy& policy)
    : world_(world),
      contacts_(contacts),
      is_on_demand_(policy.is_on_demand),
      period_(std::max<Duration>(std::chrono::seconds(1), world.tick())) {}

void Upkeep::update(Time now, bool settling, double backoff) {
  least_gap_ = from_seconds(to_seconds(period_) * backoff * kGapAtFullBackoff);
  now_ = now;
  settling_ = settling;
  if (!is_on_demand_) return;
  for (Contact& contact : contacts_.all()) {
    if (contact.ring_arrived != kLongAgo &&
        now - contact.ring_arrived > period_ * 3 / 2 + world_.tick()) {
      contact.ring = {};
      contact.ring_arrived = kLongAgo;
    }
  }
  const auto around = contacts_.around();
  const auto is_far = [&](std::size_t corner) {
    const Vec2 at = contacts_.corners()[corner % around.size()];
    return at.x * at.x + at.y * at.y > horizon_ * horizon_;
  };
  for (std::size_t i = 0; i < around.size(); ++i) {
    Contact* contact = around[i];
    if (contact == nullptr) continue;
    if (!contact->was_neighbour) contact->ring_sent = kLongAgo;
    if (settling || contact->ring.settling() || !contacts_.is_tracked(*contact) || is_far(i) ||
        is_far(i + around.size() - 1)) {
      contact->tended = now;
    }
  }
}

// A neighbour looks only for the two with whom it shares a corner.
std::uint32_t Upkeep::digest_for(std::size_t index) const {
  const auto around = contacts_.around();
  std::uint32_t digest = settling_ ? 1 : 0;
  for (const std::size_t step : {std::size_t{1}, around.size() - 1}) {
    const Contact* adjacent = around[(index + step) % around.size()];
    digest = digest * 3 + (adjacent == nullptr ? 0 : number_of(adjacent->tag));
  }
  return digest;
}

bool Upkeep::is_due(std::size_t index) const {
  if (!is_on_demand_) return true;
  const Contact& contact = *contacts_.around()[index];
  return tends(contact) && now_ - contact.ring_sent + world_.tick() / 2 >= least_gap_ &&
         (contact.ring_digest != digest_for(index) || settling_ || !contacts_.is_tracked(contact) ||
          now_ - contact.ring_sent + world_.tick() / 2 >= period_);
}

void Upkeep::note_ring_sent(std::size_t index) {
  Contact& contact = *contacts_.around()[index];
  contact.ring_sent = now_;
  if (is_on_demand_) contact.ring_digest = digest_for(index);
}

// Where no track vouches for us, the ring does.
net::Priority Upkeep::priority_of_ring(const Contact& to) const {
  using enum net::Priority;
  if (!contacts_.is_tracked(to) &&
      now_ - to.ring_sent + world_.tick() / 2 > contacts_.silence() / 3)
    return kKeepAlive;
  return is_on_demand_ ? kRepair : kNear;
}

bool Upkeep::should_introduce(const Contact& to, const Contact& peer) const {
  if (!is_on_demand_) return now_ - to.ring_arrived <= world_.tick() * 2;
  // If the two are near, it is likelier that its next ring is on the way.
  const auto apart = static_cast<double>(squared_distance(to.expected, peer.expected));
  return to.ring_is_new || (to.ring_arrived != kLongAgo && apart > 4 * horizon_ * horizon_);
}

}  // namespace earshot::overlay
