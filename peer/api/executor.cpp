#include "peer/api/executor.h"

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"
#include "common/settings/origin.h"
#include "peer/node/checks.h"

namespace earshot::api {
namespace {

template <typename... Handlers>
struct Overloaded : Handlers... {
  using Handlers::operator()...;
};

template <typename... Handlers>
Overloaded(Handlers...) -> Overloaded<Handlers...>;

}  // namespace

Receipt Executor::execute(Command command) {
  Receipt receipt;
  std::visit(
      Overloaded{
          [&](const Move& asked) { move(asked); },
          [&](const SetPose& pose) { node_.set_pose(pose.height, pose.heading); },
          [&](const SetAoi& aoi) { node_.set_aoi(aoi.radius); },
          [&](SetState& state) { node_.set_state(std::move(state.data)); },
          [&](const SetDoor& door) { node_.set_door(door.name, door.open); },
          [&](const SetBlocked& block) { node_.set_blocked(block.peer, block.is_blocked); },
          [&](const Say& speech) { node_.say(speech); },
          [&](ChangeObject& change) { receipt.ticket = node_.change_object(std::move(change)); },
          [&](const JoinGroup& group) { node_.join_group(group.name, group.secret); },
          [&](const LeaveGroup& group) { node_.leave_group(group.name); },
          [&](const SetShared& value) { node_.set_shared(value.key, value.data); },
          [&](entities::Spawn& spawn) {
            count_from_corner(spawn.placement.position);
            receipt.entity = node_.spawn(spawn);
          },
          [&](entities::Move& asked) {
            if (asked.placement) count_from_corner(asked.placement->position);
            node_.move_entity(asked);
          },
          [&](entities::SetState& state) { node_.set_entity_state(std::move(state)); },
          [&](const entities::Despawn& despawn) { node_.despawn(despawn.id); },
          [&](const entities::Give& gift) { node_.give(gift.id, gift.to); }},
      command);
  return receipt;
}

void Executor::move(const Move& move) {
  const auto [x, y] = move.position;
  if (!std::isfinite(x) || !std::isfinite(y)) {
    throw InputError("a position must be two finite numbers");
  }
  if (move.pose) Node::check_pose(move.pose->height, move.pose->heading);
  if (node_.knows_world()) {
    Vec2 position = move.position;
    count_from_corner(position);
    node_.move(position, move.teleport, move.velocity);
    early_move_.reset();
  } else {
    early_move_ = move.position;
  }
  place_ = move.position;
  if (move.pose) node_.set_pose(move.pose->height, move.pose->heading);
  ++moves_;
}

void Executor::make_early_move() {
  if (!early_move_ || !node_.knows_world()) return;
  node_.move(from_corner(*early_move_, node_.settings()));
  early_move_.reset();
}

View Executor::view(Time now, Smoothing smoothing) const {
  View view = node_.view(now, smoothing);
  view.position = position();
  const Vec2 origin = node_.settings().origin;
  for (SeenPeer& seen : view.peers) seen.position = seen.position + origin;
  for (SeenEntity& seen : view.entities) seen.body.position = seen.body.position + origin;
  return view;
}

Events Executor::take_events() {
  Events events{node_.take_events(), node_.take_outcomes()};
  const Vec2 origin = node_.settings().origin;
  for (Event& event : events.changes) {
    event.peer.position = event.peer.position + origin;
    event.entity.body.position = event.entity.body.position + origin;
  }
  return events;
}

Vec2 Executor::position() const {
  const Settings& settings = node_.settings();
  const bool is_there =
      is_inside(place_, settings) && from_corner(place_, settings) == node_.position();
  return early_move_.value_or(is_there ? place_ : from_origin(node_.position(), settings));
}

void Executor::count_from_corner(Vec2& place) const {
  if (!node_.knows_world()) return;
  check_place(place, node_.settings());
  place = from_corner(place, node_.settings());
}

Vec2 nearest_inside(Vec2 position, Vec2 world) {
  return {std::clamp(position.x, 0.0, world.x), std::clamp(position.y, 0.0, world.y)};
}

}  // namespace earshot::api
