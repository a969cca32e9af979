#include "peer/spread/predictive/overlay_feed.h"

#include <algorithm>
#include <cmath>

namespace earshot::predictive {

// An avatar can become a neighbour only by coming closer to a corner of our cell than we are.
void inform_overlay(const overlay::World& world, const Scene& scene, const Holdings& holdings,
                    Mesh& mesh, overlay::Overlay& overlay) {
  overlay::Contacts& contacts = overlay.contacts();
  overlay.upkeep().set_horizon(scene.reach * std::min(scene.longest_link(), scene.least_horizon) /
                               2);
  const double slack = world.max_step();
  double farthest = 0;
  for (const Vec2 corner : contacts.corners()) farthest = std::max(farthest, squared(corner));
  const double limit = 2 * std::sqrt(farthest) + slack;
  for (const auto& [course, known, state] : *scene.sightings) {
    const Vec2 offset = course.at - scene.own.at;
    if (squared(offset) > limit * limit) continue;
    const double margin = 2 * slack * length(offset);
    const auto cuts = [&](Vec2 corner) {
      return squared(offset) - 2 * dot(offset, corner) <= margin;
    };
    if (std::ranges::any_of(contacts.corners(), cuts) && known->path)
      contacts.nominate(owner_of(known->entity), known->path, scene.now);
  }
  // Mesh peers make long hops for the router, and hear our goodbye.
  for (const MeshPeer& peer : mesh.peers()) {
    if (peer.is_up() && peer.course && !holdings.find_avatar(peer.tag)->departed)
      contacts.nominate(peer.tag, peer.path, scene.now);
  }
  for (overlay::Contact& contact : contacts.all()) {
    const roster::Known* known = holdings.find_avatar(contact.tag);
    if (known == nullptr || known->departed) continue;
    contact.tracked = scene.now;
    contact.expected = known->motion.shown(world, scene.now);
  }
}

}  // namespace earshot::predictive
