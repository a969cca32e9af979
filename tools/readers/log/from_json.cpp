#include "tools/readers/log/from_json.h"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <limits>
#include <numeric>

#include "common/base/errors.h"
#include "common/base/peer_id.h"
#include "peer/daemon/log/channels.h"
#include "peer/daemon/log/line_json.h"
#include "proto/log.pb.h"

namespace earshot::log {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = simdjson::dom::element;
using JsonObject = simdjson::dom::object;

// Keeps times, and their sums in microseconds, far from overflow.
constexpr double kLatestTime = 1e11;
constexpr double kFarthest = 1e12;

void require(bool holds, const FieldDescriptor* field, std::string_view expected) {
  if (!holds) throw InputError(fmt::format("\"{}\" is not {}", field->name(), expected));
}

double read_double(Json json, const FieldDescriptor* field) {
  double value = 0;
  require(!json.get(value) && std::abs(value) <= kFarthest, field, "a number within range");
  return value;
}

template <typename Count>
Count read_count(Json json, const FieldDescriptor* field) {
  std::uint64_t value = 0;
  require(!json.get(value) && value <= std::numeric_limits<Count>::max(), field, "a count");
  return static_cast<Count>(value);
}

std::string_view text_of(Json json) {
  std::string_view text;
  return json.get(text) ? std::string_view() : text;
}

std::uint64_t read_id(Json json, const FieldDescriptor* field) {
  const auto id = parse_peer_id(text_of(json));
  require(id.has_value(), field, "a peer id");
  return static_cast<std::uint64_t>(*id);
}

template <typename Value>
Value read_as(Json json, const FieldDescriptor* field, std::string_view expected) {
  Value value{};
  require(!json.get(value), field, expected);
  return value;
}

int read_enum(Json json, const FieldDescriptor* field) {
  std::string name(text_of(json));
  for (char& letter : name) {
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  const auto* value = field->enum_type()->FindValueByName(name);
  require(value != nullptr, field, "a known name");
  return value->number();
}

void read_message(JsonObject json, Message& message);

// Sets a single field, or adds to a repeated one.
void read_value(Json json, Message& message, const FieldDescriptor* field) {
  using Values = google::protobuf::Reflection;
  const Values& values = *message.GetReflection();
  const auto store = [&](auto add, auto set, auto value) {
    (values.*(field->is_repeated() ? add : set))(&message, field, value);
  };
  switch (field->type()) {
    case FieldDescriptor::TYPE_DOUBLE:
      return store(&Values::AddDouble, &Values::SetDouble, read_double(json, field));
    case FieldDescriptor::TYPE_UINT32:
      return store(&Values::AddUInt32, &Values::SetUInt32, read_count<std::uint32_t>(json, field));
    case FieldDescriptor::TYPE_UINT64:
      return store(&Values::AddUInt64, &Values::SetUInt64, read_count<std::uint64_t>(json, field));
    case FieldDescriptor::TYPE_FIXED64:
      return store(&Values::AddUInt64, &Values::SetUInt64, read_id(json, field));
    case FieldDescriptor::TYPE_BOOL:
      return store(&Values::AddBool, &Values::SetBool, read_as<bool>(json, field, "true or false"));
    case FieldDescriptor::TYPE_ENUM:
      return store(&Values::AddEnumValue, &Values::SetEnumValue, read_enum(json, field));
    case FieldDescriptor::TYPE_MESSAGE:
      return read_message(read_as<JsonObject>(json, field, "an object"),
                          field->is_repeated() ? *values.AddMessage(&message, field)
                                               : *values.MutableMessage(&message, field));
    default:
      throw std::logic_error("the log has no JSON form for the type of " +
                             std::string(field->name()));
  }
}

void read_message(JsonObject json, Message& message) {
  const auto& type = *message.GetDescriptor();
  int next = 0;  // Keys mostly come in the schema's order.
  for (const auto [key, value] : json) {
    const FieldDescriptor* field = next < type.field_count() && type.field(next)->name() == key
                                       ? type.field(next)
                                       : type.FindFieldByName(std::string(key));
    if (field == nullptr) continue;
    next = field->index() + 1;
    if (field->is_repeated()) {
      for (const Json element : read_as<simdjson::dom::array>(value, field, "a list")) {
        read_value(element, message, field);
      }
    } else {
      read_value(value, message, field);
    }
  }
}

void check_times(const Line& line) {
  const auto in_range = [](double seconds) { return seconds >= 0 && seconds <= kLatestTime; };
  const auto in_range_us = [](std::uint64_t us) {
    return static_cast<double>(us) <= kLatestTime * 1e6;
  };
  if (!in_range(line.time()) || !in_range(line.span()) || !in_range(line.started()) ||
      !std::ranges::all_of(line.trail().before_us(), in_range_us) ||
      !std::ranges::all_of(line.server().before_us(), in_range_us) ||
      !std::ranges::all_of(line.near().before_us(), in_range_us) ||
      !std::ranges::all_of(deeds_of(line),
                           [&](const ChatSample* chat) {
                             return std::ranges::all_of(chat->said_before_us(), in_range_us) &&
                                    std::ranges::all_of(chat->heard_before_us(), in_range_us);
                           }) ||
      !std::all_of(line.join_samples().begin(), line.join_samples().end(),
                   [&](const JoinSample& sample) { return in_range_us(sample.before_us()); })) {
    throw InputError("a time is out of range");
  }
}

void check_play(const Line& line) {
  const auto fits = [](int headings, int rows) { return headings == 0 || headings == rows; };
  const NearSample& near = line.near();
  if (!fits(line.trail().heading_size(), line.trail().x_size()) ||
      !fits(line.view().heading_size(), line.view().x_size()) ||
      !fits(near.heading_size(), near.who_size()))
    throw InputError("a column of headings differs from the others in length");
  if (near.count_size() != near.before_us_size() || near.x_size() != near.who_size() ||
      near.y_size() != near.who_size() ||
      std::accumulate(near.count().begin(), near.count().end(), std::int64_t{0}) !=
          near.who_size() ||
      std::ranges::any_of(near.who(), [&](std::int64_t who) { return who >= near.peer_size(); }))
    throw InputError("the columns of the near views do not fit each other");
  for (const ChatSample* chat : deeds_of(line)) {
    if (chat->said_size() != chat->said_before_us_size() ||
        chat->heard_size() != chat->heard_before_us_size() ||
        chat->heard_size() != chat->heard_from_size() ||
        (chat == &line.whispers() && chat->said_size() != chat->said_to_size()))
      throw InputError("the chat's columns differ in length");
  }
}

void check_columns(const Line& line) {
  const Trail& trail = line.trail();
  for (const int size : {trail.x_size(), trail.y_size(), trail.sequence_size()}) {
    if (size != trail.before_us_size()) throw InputError("the trail's columns differ in length");
  }
  const ViewSample& view = line.view();
  for (const int size :
       {view.x_size(), view.y_size(), view.sequence_size(), view.arrived_before_us_size()}) {
    if (size != view.peer_size()) throw InputError("the view's columns differ in length");
  }
  const LinkSample& links = line.link_bytes();
  for (const int size : {links.peer_size(), links.sent_bytes_size(), links.received_bytes_size()}) {
    if (size != links.tag_size()) throw InputError("the links' columns differ in length");
  }
  const ObjectSample& shown = line.objects();
  const ServerSample& server = line.server();
  if (shown.x_size() != shown.id_size() || shown.y_size() != shown.id_size() ||
      std::ranges::count(std::array{server.x_size(), server.y_size(), server.before_us_size(),
                                    server.deleted_size()},
                         server.id_size()) != 4) {
    throw InputError("the objects' columns differ in length");
  }
}

}  // namespace

Line from_json(std::string_view text) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  thread_local simdjson::dom::parser parser;
  JsonObject json;
  if (text.empty() || parser.parse(text.data(), text.size()).get(json)) {
    throw InputError("not a whole JSON object");
  }
  std::uint64_t format = 0;
  if (json["format"].get(format) || format == 0) {
    throw InputError("not a log line: it has no \"format\" number");
  }
  if (format > kFormat) {
    throw InputError(fmt::format("format {} is newer than this version's {}", format, kFormat));
  }
  Line line;
  read_message(json, line);
  check_times(line);
  check_columns(line);
  check_play(line);
  return line;
}

}  // namespace earshot::log
