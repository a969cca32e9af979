#include "peer/api/control/commands.h"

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

void carry_out(const Move& move, Peer& peer) {
  if (!move.has_position()) {
    throw InputError(R"(move needs a position, as in {"move":{"position":{"x":1,"y":2}}})");
  }
  require_finite("position", move.position());
  require_finite("velocity", move.velocity());
  peer.move({move.position().x(), move.position().y()}, move.teleport(),
            {move.has_height() ? std::optional(move.height()) : std::nullopt,
             move.has_heading() ? std::optional(move.heading()) : std::nullopt});
}

void carry_out(const Say& say, Peer& peer) {
  messages::Speech speech{say.data(), say.reliable()};
  speech.to = parse_peer_id(say.to());
  if (!say.to().empty() && !speech.to) {
    throw InputError(fmt::format("say: to must be a peer's id of 16 hex digits, not {}",
                                 text::excerpt(say.to())));
  }
  peer.say(speech);
}

objects::Ticket carry_out(objects::Change::Kind kind, const ObjectChange& asked, Peer& peer) {
  objects::Change change{kind, asked.id(), asked.version()};
  if (asked.has_position()) change.position = {asked.position().x(), asked.position().y()};
  if (asked.has_data()) change.data = asked.data();
  return peer.change_object(std::move(change));
}

void carry_out(const Request& request, Peer& peer, Reply& reply, Answer& answer) {
  using enum objects::Change::Kind;
  reply.mutable_ok();
  switch (request.command_case()) {
    case Request::kMove:
      carry_out(request.move(), peer);
      break;
    case Request::kSetAoi:
      if (!request.set_aoi().has_radius()) {
        throw InputError(R"(setAoi needs a radius, as in {"setAoi":{"radius":100}})");
      }
      peer.set_aoi(request.set_aoi().radius());
      break;
    case Request::kSetState:
      peer.set_state(request.set_state().data());
      break;
    case Request::kSetDoor:
      if (!request.set_door().has_open()) {
        throw InputError(
            R"(setDoor needs a door and a state, as in {"setDoor":{"door":"gate","open":true}})");
      }
      peer.set_door(request.set_door().door(), request.set_door().open());
      break;
    case Request::kSay:
      carry_out(request.say(), peer);
      break;
    case Request::kSubscribe:
      answer.subscribes = true;
      break;
    case Request::kCreateObject:
      answer.ticket = carry_out(kCreate, request.create_object(), peer);
      break;
    case Request::kChangeObject:
      answer.ticket = carry_out(kChange, request.change_object(), peer);
      break;
    case Request::kDeleteObject:
      answer.ticket = carry_out(kDelete, request.delete_object(), peer);
      break;
    case Request::kView:
      fill(*reply.mutable_view(), peer.view());
      break;
    case Request::kStats:
      fill(*reply.mutable_stats(), peer.totals(), peer.view().links);
      break;
    case Request::COMMAND_NOT_SET:
      throw InputError("the request holds no command");
  }
}

// Protobuf would print the id last, where a person reading a long reply does not find it.
std::string to_json(const Reply& reply, std::string_view id) {
  return id.empty() ? print(reply) : fmt::format(R"({{"id":{},{})", id, print(reply).substr(1));
}

}  // namespace

Answer answer(std::string_view line, Peer& peer) {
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
