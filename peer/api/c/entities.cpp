#include "peer/api/c/calls.h"

using namespace earshot;
using namespace earshot::c_api;

namespace {

static_assert(EARSHOT_MAX_ENTITY_STATE_BYTES == entities::kMaxStateBytes);
static_assert(EARSHOT_MAX_OWNED_ENTITIES == entities::kMaxOwned);

std::optional<Vec2> velocity_of(double x, double y) {
  return std::isnan(x) && std::isnan(y) ? std::nullopt : std::optional(Vec2{x, y});
}

}  // namespace

earshot_result earshot_spawn(earshot_peer* peer, double x, double y, double velocity_x,
                             double velocity_y, const void* state, size_t size, unsigned flags,
                             uint64_t* id) {
  return guarded(peer, [&] {
    const api::Receipt receipt =
        peer->live.execute(entities::Spawn{{{x, y}, velocity_of(velocity_x, velocity_y)},
                                           {},
                                           copy_of(state, size, EARSHOT_MAX_ENTITY_STATE_BYTES),
                                           (flags & EARSHOT_PERSISTENT) != 0});
    if (id != nullptr) *id = static_cast<uint64_t>(*receipt.entity);
    peer->live.driver().hurry();
  });
}

// A game changes many in a frame, and they share datagrams at its next poll.
earshot_result earshot_move_entity(earshot_peer* peer, uint64_t id, double x, double y,
                                   double velocity_x, double velocity_y, int teleport) {
  return guarded(peer, [&] {
    peer->live.execute(entities::Move{
        entities::Id{id},
        entities::Placement{{x, y}, velocity_of(velocity_x, velocity_y), teleport != 0}});
  });
}

earshot_result earshot_set_entity_pose(earshot_peer* peer, uint64_t id, double height,
                                       double heading) {
  return guarded(peer, [&] {
    peer->live.execute(entities::Move{entities::Id{id}, std::nullopt,
                                      entities::Pose{unless_nan(height), unless_nan(heading)}});
  });
}

earshot_result earshot_set_entity_state(earshot_peer* peer, uint64_t id, const void* data,
                                        size_t size) {
  return guarded(peer, [&] {
    peer->live.execute(
        entities::SetState{entities::Id{id}, copy_of(data, size, EARSHOT_MAX_ENTITY_STATE_BYTES)});
  });
}

earshot_result earshot_despawn(earshot_peer* peer, uint64_t id) {
  return guarded(peer, [&] { peer->live.execute(entities::Despawn{entities::Id{id}}); });
}

earshot_result earshot_give(earshot_peer* peer, uint64_t id, uint64_t to) {
  return execute_at_once(peer, [&] {
    if (to == EARSHOT_EVERYONE) throw InputError("an entity is given to one peer, not to everyone");
    return entities::Give{entities::Id{id}, PeerId{to}};
  });
}

const earshot_entity* const* earshot_entities(earshot_peer* peer) {
  return list(peer, &earshot_peer::entities, &View::entities, entity_of);
}
