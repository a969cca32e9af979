#include "peer/control/commands.h"

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "peer/control/output.h"

namespace earshot::control {
namespace {

namespace protobuf = google::protobuf;

// Protobuf's complaint, which may quote any amount of the line, as a short line of ASCII.
std::string reason(const protobuf::util::Status& status) {
  constexpr std::size_t kMaxBytes = 200;
  std::string text(status.message());
  text.resize(std::min({text.size(), text.find('\n'), kMaxBytes}));
  for (char& letter : text) {
    if (letter < ' ' || letter > '~') letter = '?';
  }
  return text.substr(std::min(text.find_first_not_of(": "), text.size()));
}

// Read without the schema first, so that a request with a mistake still gets its id back.
protobuf::Struct parse_object(const std::string& line) {
  if (!trim(line).starts_with('{')) {
    throw InputError(R"(expected a JSON object on one line, such as {"view":{}})");
  }
  protobuf::Struct object;
  const auto status = protobuf::util::JsonStringToMessage(line, &object);
  if (status.ok()) return object;
  const bool names_non_number =
      line.find("NaN") != std::string::npos || line.find("Infinity") != std::string::npos;
  throw InputError(fmt::format("not valid JSON: {}{}", reason(status),
                               names_non_number ? " JSON has no NaN or Infinity." : ""));
}

std::string id_of(const protobuf::Struct& object) {
  const auto id = object.fields().find("id");
  if (id == object.fields().end() || id->second.has_null_value()) return {};
  if (!id->second.has_number_value() && !id->second.has_string_value()) {
    throw InputError("id must be a number or a string");
  }
  return print(id->second);
}

// JavaScript writes NaN as null, which Protobuf would read as 0.
void reject_null_coordinates(const protobuf::Struct& object) {
  for (const auto& [name, value] : object.fields()) {
    if (value.has_null_value() && (name == "x" || name == "y")) {
      throw InputError(fmt::format("{} must be a number, not null", name));
    }
    if (value.has_struct_value()) reject_null_coordinates(value.struct_value());
  }
}

Request parse_request(const std::string& line, const protobuf::Struct& object) {
  int commands = 0;
  for (const auto& [name, value] : object.fields()) {
    if (name == "id") continue;
    if (Request::descriptor()->FindFieldByCamelcaseName(name) == nullptr &&
        Request::descriptor()->FindFieldByName(name) == nullptr) {
      throw InputError(fmt::format("unknown command {}", text::excerpt(name)));
    }
    if (!value.has_struct_value()) {
      throw InputError(fmt::format(R"({0} takes an object, as in {{"{0}":{{}}}})", name));
    }
    ++commands;
  }
  if (commands != 1) {
    throw InputError(fmt::format("a request holds one command, and this one has {}", commands));
  }
  reject_null_coordinates(object);
  Request request;
  const auto status = protobuf::util::JsonStringToMessage(line, &request);
  if (status.ok()) return request;
  const bool is_about_bytes = status.message().find("TYPE_BYTES") != std::string::npos;
  throw InputError(is_about_bytes ? "data must be a string in base64" : reason(status));
}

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
  talk::Speech speech{say.data(), say.reliable()};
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
    const std::string json(line);
    const protobuf::Struct object = parse_object(json);
    answer.id = id_of(object);
    carry_out(parse_request(json, object), peer, reply, answer);
  } catch (const talk::SlowDown& error) {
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
