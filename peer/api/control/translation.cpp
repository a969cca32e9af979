#include "peer/api/control/translation.h"

#include <fmt/format.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/text/text_file.h"

namespace earshot::control {
namespace {

void require_finite(std::string_view name, const Vector& vector) {
  if (std::isfinite(vector.x()) && std::isfinite(vector.y())) return;
  throw InputError(fmt::format("move: the {} must be finite, not NaN or Infinity", name));
}

api::Move move_of(const Move& move) {
  if (!move.has_position()) {
    throw InputError(R"(move needs a position, as in {"move":{"position":{"x":1,"y":2}}})");
  }
  require_finite("position", move.position());
  require_finite("velocity", move.velocity());
  return {{move.position().x(), move.position().y()},
          move.teleport(),
          api::SetPose{move.has_height() ? std::optional(move.height()) : std::nullopt,
                       move.has_heading() ? std::optional(move.heading()) : std::nullopt},
          move.has_velocity() ? std::optional(Vec2{move.velocity().x(), move.velocity().y()})
                              : std::nullopt};
}

api::Say speech_of(const Say& say) {
  api::Say speech{say.data(), say.reliable(), parse_peer_id(say.to())};
  if (say.has_radius()) speech.radius = say.radius();
  if (say.has_group()) speech.group = say.group();
  if (say.has_ttl()) speech.ttl = say.ttl();
  if (!say.to().empty() && !speech.to) {
    throw InputError(fmt::format("say: to must be a peer's id of 16 hex digits, not {}",
                                 text::excerpt(say.to())));
  }
  return speech;
}

api::ChangeObject change_of(api::ChangeObject::Kind kind, const ObjectChange& asked) {
  api::ChangeObject change{kind, asked.id(), asked.version()};
  if (asked.has_position()) change.position = {asked.position().x(), asked.position().y()};
  if (asked.has_data()) change.data = asked.data();
  if (asked.locked() && kind != api::ChangeObject::Kind::kCreate)
    throw InputError("only createObject takes locked");
  change.locked = asked.locked();
  return change;
}

api::SetBlocked block_of(const Peer& asked, bool is_blocked) {
  if (const auto id = parse_peer_id(asked.peer())) return {*id, is_blocked};
  throw InputError(fmt::format("{}: peer must be a peer's id of 16 hex digits, not {}",
                               is_blocked ? "block" : "unblock", text::excerpt(asked.peer())));
}

entities::Id entity_named(std::string_view command, const std::string& id) {
  if (const auto parsed = entities::parse_id(id)) return *parsed;
  throw InputError(fmt::format("{}: id must be an entity's id of 16 hex digits, not {}", command,
                               text::excerpt(id)));
}

entities::Placement placement_of(std::string_view command, const auto& asked, bool teleport) {
  if (!asked.has_position())
    throw InputError(
        fmt::format(R"({} needs a position, as in "position":{{"x":1,"y":2}})", command));
  return {{asked.position().x(), asked.position().y()},
          asked.has_velocity() ? std::optional(Vec2{asked.velocity().x(), asked.velocity().y()})
                               : std::nullopt,
          teleport};
}

entities::Pose pose_of(const auto& asked) {
  return {asked.has_height() ? std::optional(asked.height()) : std::nullopt,
          asked.has_heading() ? std::optional(asked.heading()) : std::nullopt};
}

entities::Give gift_of(const Give& asked) {
  if (const auto to = parse_peer_id(asked.to())) return {entity_named("give", asked.id()), *to};
  throw InputError(fmt::format("give: to must be a peer's id of 16 hex digits, not {}",
                               text::excerpt(asked.to())));
}

}  // namespace

api::Command command_of(const Request& request) {
  using enum api::ChangeObject::Kind;
  switch (request.command_case()) {
    case Request::kMove:
      return move_of(request.move());
    case Request::kSetAoi:
      if (!request.set_aoi().has_radius()) {
        throw InputError(R"(setAoi needs a radius, as in {"setAoi":{"radius":100}})");
      }
      return api::SetAoi{request.set_aoi().radius()};
    case Request::kSetState:
      return api::SetState{request.set_state().data()};
    case Request::kSetDoor:
      if (!request.set_door().has_open()) {
        throw InputError(
            R"(setDoor needs a door and a state, as in {"setDoor":{"door":"gate","open":true}})");
      }
      return api::SetDoor{request.set_door().door(), request.set_door().open()};
    case Request::kBlock:
      return block_of(request.block(), true);
    case Request::kUnblock:
      return block_of(request.unblock(), false);
    case Request::kSay:
      return speech_of(request.say());
    case Request::kCreateObject:
      return change_of(kCreate, request.create_object());
    case Request::kChangeObject:
      return change_of(kChange, request.change_object());
    case Request::kDeleteObject:
      return change_of(kDelete, request.delete_object());
    case Request::kJoinGroup:
      return api::JoinGroup{request.join_group().group(), request.join_group().secret()};
    case Request::kLeaveGroup:
      return api::LeaveGroup{request.leave_group().group()};
    case Request::kSetShared:
      return api::SetShared{request.set_shared().key(), request.set_shared().data()};
    case Request::kSpawn:
      return entities::Spawn{placement_of("spawn", request.spawn(), false),
                             pose_of(request.spawn()), request.spawn().state(),
                             request.spawn().persistent()};
    case Request::kMoveEntity:
      return entities::Move{
          entity_named("moveEntity", request.move_entity().id()),
          placement_of("moveEntity", request.move_entity(), request.move_entity().teleport()),
          pose_of(request.move_entity())};
    case Request::kSetEntityState:
      return entities::SetState{entity_named("setEntityState", request.set_entity_state().id()),
                                request.set_entity_state().data()};
    case Request::kDespawn:
      return entities::Despawn{entity_named("despawn", request.despawn().id())};
    case Request::kGive:
      return gift_of(request.give());
    case Request::kView:
    case Request::kClock:
    case Request::kStats:
    case Request::kSubscribe:
    case Request::COMMAND_NOT_SET:
      break;
  }
  throw InputError("the request holds no command");
}

}  // namespace earshot::control
