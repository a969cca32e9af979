#include "peer/control/commands.h"

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include <array>
#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "proto/control.pb.h"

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

void repeat_id(const protobuf::Struct& object, Reply& reply) {
  const auto id = object.fields().find("id");
  if (id == object.fields().end() || id->second.has_null_value()) return;
  if (!id->second.has_number_value() && !id->second.has_string_value()) {
    throw InputError("id must be a number or a string");
  }
  *reply.mutable_id() = id->second;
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
    if (Request::descriptor()->FindFieldByCamelcaseName(name) == nullptr) {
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
  if (!status.ok()) throw InputError(reason(status));
  return request;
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
  peer.move({move.position().x(), move.position().y()}, move.teleport());
}

void fill(Vector& out, Vec2 vector) {
  out.set_x(vector.x);
  out.set_y(vector.y);
}

void fill(ViewReply& out, const View& view) {
  out.mutable_self()->set_peer(to_hex(view.self));
  fill(*out.mutable_self()->mutable_position(), view.position);
  out.mutable_self()->set_aoi(view.aoi);
  for (const SeenPeer& seen : view.peers) {
    ViewReply::Avatar& avatar = *out.add_peers();
    avatar.set_peer(to_hex(seen.id));
    fill(*avatar.mutable_position(), seen.position);
    avatar.set_state(seen.state);
    fill(*avatar.mutable_velocity(), seen.velocity);
    avatar.set_age(to_seconds(seen.age));
    if (seen.height) avatar.set_height(*seen.height);
    if (seen.heading) avatar.set_heading(*seen.heading);
  }
  for (const SeenLink& seen : view.links) {
    ViewReply::Link& link = *out.add_links();
    link.set_peer(to_hex(seen.id));
    link.set_address(seen.address.text());
    link.set_rtt_ms(static_cast<double>(seen.rtt.count()) / 1000);
    link.set_loss(seen.loss);
  }
}

void fill(Stats& out, const Totals& totals) {
  constexpr std::array kStatusNames{"joining", "joined", "isolated", "refused", "left"};
  const driver::Counters& all = totals.counters;
  const link::Counters& link = all.node.link;
  const auto number = [](std::uint64_t count) { return static_cast<double>(count); };
  const auto sent_for = [&](link::Purpose purpose) {
    return number(link.sent_by_purpose.at(static_cast<std::size_t>(purpose)));
  };
  out.set_status(kStatusNames.at(static_cast<std::size_t>(totals.status)));
  out.set_seconds(to_seconds(totals.uptime));
  out.set_sent_bytes(number(link.sent_bytes));
  out.set_received_bytes(number(link.received_bytes));
  out.set_sent_datagrams(number(link.sent_datagrams));
  out.set_received_datagrams(number(link.received_datagrams));
  out.set_own_record_bytes(sent_for(link::Purpose::kOwnRecords));
  out.set_forwarded_record_bytes(sent_for(link::Purpose::kForwardedRecords));
  out.set_overlay_bytes(sent_for(link::Purpose::kOverlay));
  out.set_interest_bytes(sent_for(link::Purpose::kInterest));
  out.set_header_bytes(sent_for(link::Purpose::kHeaders));
  out.set_bytes_before_zlib(number(link.bytes_before_zlib));
  out.set_bytes_after_zlib(number(link.bytes_after_zlib));
  out.set_dropped_datagrams(number(link.dropped_datagrams));
  out.set_records_received(number(all.node.records_received));
  out.set_records_duplicate(number(all.node.records_duplicate));
  out.set_record_hops(number(all.node.record_hops));
  out.set_ticks(number(all.ticks));
  out.set_late_ticks(number(all.late_ticks));
  out.set_send_errors(number(all.send_errors));
  out.set_socket_drops(number(all.socket_drops));
  out.set_cpu_seconds(to_seconds(totals.cpu));
}

void carry_out(const Request& request, Peer& peer, Reply& reply) {
  switch (request.command_case()) {
    case Request::kMove:
      carry_out(request.move(), peer);
      reply.mutable_ok();
      break;
    case Request::kView:
      fill(*reply.mutable_view(), peer.view());
      break;
    case Request::kStats:
      fill(*reply.mutable_stats(), peer.totals());
      break;
    case Request::COMMAND_NOT_SET:
      throw InputError("the request holds no command");
  }
}

std::string print(const protobuf::Message& message) {
  protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string json;
  if (protobuf::util::MessageToJsonString(message, &json, options).ok()) return json;
  return R"({"error":{"message":"the reply cannot be written as JSON"}})";
}

// Protobuf would print the id last, where a person reading a long reply does not find it.
std::string to_json(Reply& reply) {
  if (!reply.has_id()) return print(reply);
  const std::string id = print(reply.id());
  reply.clear_id();
  return R"({"id":)" + id + ',' + print(reply).substr(1);
}

}  // namespace

std::string answer(std::string_view line, Peer& peer) {
  Reply reply;
  try {
    const std::string json(line);
    const protobuf::Struct object = parse_object(json);
    repeat_id(object, reply);
    carry_out(parse_request(json, object), peer, reply);
  } catch (const InputError& error) {
    reply.mutable_error()->set_message(error.what());
  }
  return to_json(reply);
}

std::string error_reply(std::string_view message) {
  Reply reply;
  reply.mutable_error()->set_message(std::string(message));
  return to_json(reply);
}

}  // namespace earshot::control
