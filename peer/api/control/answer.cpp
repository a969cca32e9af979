#include "peer/api/control/answer.h"

#include <fmt/core.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "peer/api/control/output.h"
#include "peer/api/control/request.h"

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
    case Request::kView:
    case Request::kClock:
    case Request::kStats:
    case Request::kSubscribe:
    case Request::COMMAND_NOT_SET:
      break;
  }
  throw InputError("the request holds no command");
}

void carry_out(const Request& request, api::Peer& peer, Reply& reply, Answer& answer) {
  reply.mutable_ok();
  if (request.has_view()) {
    const bool is_smooth = !request.view().has_smooth() || request.view().smooth();
    fill(*reply.mutable_view(), peer.view(is_smooth ? Smoothing::kOn : Smoothing::kOff));
  } else if (request.has_clock()) {
    const auto [time, error] = peer.clock();
    reply.mutable_clock()->set_world_time(to_seconds(time));
    reply.mutable_clock()->set_error(to_seconds(error));
  } else if (request.has_stats()) {
    fill(*reply.mutable_stats(), peer.totals(), peer.view(Smoothing::kOff).links);
  } else if (request.has_subscribe()) {
    answer.subscribes = true;
  } else {
    answer.ticket = peer.execute(command_of(request));
  }
}

// Protobuf would print the id last, where a person reading a long reply does not find it.
std::string to_json(const Reply& reply, std::string_view id) {
  return id.empty() ? print(reply) : fmt::format(R"({{"id":{},{})", id, print(reply).substr(1));
}

}  // namespace

Answer answer(std::string_view line, api::Peer& peer) {
  Answer answer;
  Reply reply;
  try {
    carry_out(parse_request(line, answer.id), peer, reply, answer);
  } catch (const messages::SlowDown& error) {
    reply.mutable_error()->set_message(error.what());
    reply.mutable_error()->set_slow_down(true);
  } catch (const InputError& error) {
    reply.mutable_error()->set_message(error.what());
  }
  if (!answer.ticket) answer.reply = to_json(reply, answer.id);
  return answer;
}

std::string outcome_reply(std::string_view id, const objects::Outcome& outcome) {
  Reply reply;
  if (!outcome.error.empty()) {
    reply.mutable_error()->set_message(outcome.error);
    if (outcome.conflict) reply.mutable_error()->set_conflict(true);
    if (outcome.forbidden) reply.mutable_error()->set_forbidden(true);
  } else if (outcome.object.deleted) {
    reply.mutable_ok();
  } else {
    fill(*reply.mutable_object(), outcome.object);
  }
  return to_json(reply, id);
}

std::string error_reply(std::string_view message) {
  Reply reply;
  reply.mutable_error()->set_message(std::string(message));
  return print(reply);
}

}  // namespace earshot::control
