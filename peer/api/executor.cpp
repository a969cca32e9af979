#include "peer/api/executor.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"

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
          [&](const entities::Spawn& spawn) { receipt.entity = node_.spawn(spawn); },
          [&](const entities::Move& asked) { node_.move_entity(asked); },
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
    node_.move(move.position, move.teleport, move.velocity);
    early_move_.reset();
  } else if (x >= 0 && y >= 0) {
    early_move_ = move.position;
  } else {
    throw InputError(fmt::format("{},{} is outside the world, whose corner is at 0,0", x, y));
  }
  if (move.pose) node_.set_pose(move.pose->height, move.pose->heading);
  ++moves_;
}

void Executor::make_early_move() {
  if (!early_move_ || !node_.knows_world()) return;
  node_.move(nearest_inside(*early_move_, node_.settings().world));
  early_move_.reset();
}

View Executor::view(Time now, Smoothing smoothing) const {
  View view = node_.view(now, smoothing);
  view.position = position();
  return view;
}

Vec2 nearest_inside(Vec2 position, Vec2 world) {
  return {std::clamp(position.x, 0.0, world.x), std::clamp(position.y, 0.0, world.y)};
}

}  // namespace earshot::api
