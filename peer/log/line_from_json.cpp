#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <limits>
#include <nlohmann/json.hpp>

#include "common/base/errors.h"
#include "common/base/peer_id.h"
#include "peer/log/line_json.h"
#include "proto/log.pb.h"

namespace earshot::log {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::json;

// Keeps times, and their sums in microseconds, far from overflow.
constexpr double kLatestTime = 1e11;
constexpr double kFarthest = 1e12;

void require(bool holds, const FieldDescriptor* field, std::string_view expected) {
  if (!holds) throw InputError(fmt::format("\"{}\" is not {}", field->name(), expected));
}

double read_double(const Json& json, const FieldDescriptor* field) {
  require(json.is_number() && std::abs(json.get<double>()) <= kFarthest, field,
          "a number within range");
  return json.get<double>();
}

template <typename Count>
Count read_count(const Json& json, const FieldDescriptor* field) {
  require(
      json.is_number_unsigned() && json.get<std::uint64_t>() <= std::numeric_limits<Count>::max(),
      field, "a count");
  return json.get<Count>();
}

std::uint64_t read_id(const Json& json, const FieldDescriptor* field) {
  const auto id =
      json.is_string() ? parse_peer_id(json.get_ref<const std::string&>()) : std::nullopt;
  require(id.has_value(), field, "a peer id");
  return static_cast<std::uint64_t>(*id);
}

int read_enum(const Json& json, const FieldDescriptor* field) {
  std::string name = json.is_string() ? json.get<std::string>() : "";
  for (char& letter : name) {
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  const auto* value = field->enum_type()->FindValueByName(name);
  require(value != nullptr, field, "a known name");
  return value->number();
}

void read_message(const Json& json, Message& message);

// Sets a single field, or adds to a repeated one.
void read_value(const Json& json, Message& message, const FieldDescriptor* field) {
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
      require(json.is_boolean(), field, "true or false");
      return store(&Values::AddBool, &Values::SetBool, json.get<bool>());
    case FieldDescriptor::TYPE_ENUM:
      return store(&Values::AddEnumValue, &Values::SetEnumValue, read_enum(json, field));
    case FieldDescriptor::TYPE_MESSAGE:
      require(json.is_object(), field, "an object");
      return read_message(json, field->is_repeated() ? *values.AddMessage(&message, field)
                                                     : *values.MutableMessage(&message, field));
    default:
      throw std::logic_error("the log has no JSON form for the type of " + field->name());
  }
}

void read_message(const Json& json, Message& message) {
  for (auto member = json.begin(); member != json.end(); ++member) {
    const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(member.key());
    if (field == nullptr) continue;
    if (field->is_repeated()) {
      require(member->is_array(), field, "a list");
      for (const Json& element : *member) read_value(element, message, field);
    } else {
      read_value(*member, message, field);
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
      !std::all_of(line.join_samples().begin(), line.join_samples().end(),
                   [&](const JoinSample& sample) { return in_range_us(sample.before_us()); })) {
    throw InputError("a time is out of range");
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
}

}  // namespace

Line from_json(std::string_view text) {
  // The parser would take a NUL byte for the end of the text.
  const Json json = text.find('\0') == std::string_view::npos
                        ? Json::parse(text, nullptr, /*allow_exceptions=*/false)
                        : Json();
  if (!json.is_object()) throw InputError("not a whole JSON object");
  const auto format = json.find("format");
  if (format == json.end() || !format->is_number_unsigned() || *format == 0) {
    throw InputError("not a log line: it has no \"format\" number");
  }
  if (*format > kFormat) {
    throw InputError(fmt::format("format {} is newer than this version's {}",
                                 format->get<std::uint64_t>(), kFormat));
  }
  Line line;
  read_message(json, line);
  check_times(line);
  check_columns(line);
  return line;
}

}  // namespace earshot::log
