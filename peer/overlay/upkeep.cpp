#include "peer/overlay/upkeep.h"

#include <algorithm>
#include <utility>

namespace earshot::overlay {

Upkeep::Upkeep(const World& world, Contacts& contacts)
    : world_(world),
      contacts_(contacts),
      period_(std::max<Duration>(std::chrono::seconds(1), world.tick())) {}

void Upkeep::update(Time now, bool settling) {
  now_ = now;
  settling_ = settling;
  if (!world_.has_tracks()) return;
  for (Contact& contact : contacts_.all()) {
    if (contact.ring_arrived != kLongAgo &&
        now - contact.ring_arrived > period_ + world_.tick() * 3) {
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

bool Upkeep::take_turn(std::size_t index) {
  if (!world_.has_tracks()) return true;
  const auto around = contacts_.around();
  Contact& contact = *around[index];
  if (!tends(contact)) return false;
  // It looks only for the two with whom it shares a corner.
  std::uint32_t digest = settling_ ? 1 : 0;
  for (const std::size_t step : {std::size_t{1}, around.size() - 1}) {
    const Contact* adjacent = around[(index + step) % around.size()];
    digest = digest * 3 + (adjacent == nullptr ? 0 : number_of(adjacent->tag));
  }
  if (std::exchange(contact.ring_digest, digest) == digest && !settling_ &&
      contacts_.is_tracked(contact) && now_ - contact.ring_sent + world_.tick() / 2 < period_) {
    return false;
  }
  contact.ring_sent = now_;
  return true;
}

bool Upkeep::should_introduce(const Contact& to, const Contact& peer) const {
  if (!world_.has_tracks()) return now_ - to.ring_arrived <= world_.tick() * 2;
  // If the two are near, it is likelier that its next ring is on the way.
  const auto apart = static_cast<double>(squared_distance(to.expected, peer.expected));
  return to.ring_is_new || (to.ring_arrived != kLongAgo && apart > 4 * horizon_ * horizon_);
}

}  // namespace earshot::overlay
