// Protobuf's own JSON printer quotes 64-bit counters, and is several times slower.

#include <fmt/compile.h>
#include <fmt/format.h>

#include <cctype>
#include <cmath>

#include "peer/log/line_json.h"
#include "proto/log.pb.h"

namespace earshot::log {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;
using Buffer = fmt::memory_buffer;

void write_message(Buffer& out, const Message& message);

// The index counts only in a repeated field.
void write_value(Buffer& out, const Message& message, const Reflection& values,
                 const FieldDescriptor* field, int index) {
  const bool repeated = field->is_repeated();
  const fmt::appender end(out);
  switch (field->type()) {
    case FieldDescriptor::TYPE_DOUBLE: {
      const double value = repeated ? values.GetRepeatedDouble(message, field, index)
                                    : values.GetDouble(message, field);
      fmt::format_to(end, FMT_COMPILE("{}"), std::isfinite(value) ? value : 0);
      break;
    }
    case FieldDescriptor::TYPE_UINT32:
      fmt::format_to(end, FMT_COMPILE("{}"),
                     repeated ? values.GetRepeatedUInt32(message, field, index)
                              : values.GetUInt32(message, field));
      break;
    case FieldDescriptor::TYPE_UINT64:
    case FieldDescriptor::TYPE_FIXED64: {
      const std::uint64_t value = repeated ? values.GetRepeatedUInt64(message, field, index)
                                           : values.GetUInt64(message, field);
      if (field->type() == FieldDescriptor::TYPE_FIXED64) {
        fmt::format_to(end, FMT_COMPILE("\"{:016x}\""), value);
      } else {
        fmt::format_to(end, FMT_COMPILE("{}"), value);
      }
      break;
    }
    case FieldDescriptor::TYPE_BOOL:
      fmt::format_to(end, FMT_COMPILE("{}"),
                     repeated ? values.GetRepeatedBool(message, field, index)
                              : values.GetBool(message, field));
      break;
    case FieldDescriptor::TYPE_ENUM:
      out.push_back('"');
      for (const char letter : values.GetEnum(message, field)->name()) {
        out.push_back(static_cast<char>(std::tolower(letter)));
      }
      out.push_back('"');
      break;
    case FieldDescriptor::TYPE_MESSAGE:
      write_message(out, repeated ? values.GetRepeatedMessage(message, field, index)
                                  : values.GetMessage(message, field));
      break;
    default:
      throw std::logic_error("the log has no JSON form for the type of " + field->name());
  }
}

bool is_absent_part(const Message& message, const FieldDescriptor* field) {
  if (field->type() != FieldDescriptor::TYPE_MESSAGE) return false;
  const auto& values = *message.GetReflection();
  return field->is_repeated() ? values.FieldSize(message, field) == 0
                              : !values.HasField(message, field);
}

void write_message(Buffer& out, const Message& message) {
  const auto& type = *message.GetDescriptor();
  const Reflection& values = *message.GetReflection();
  out.push_back('{');
  const char* separator = "";
  for (int number = 0; number < type.field_count(); ++number) {
    const FieldDescriptor* field = type.field(number);
    if (is_absent_part(message, field)) continue;
    fmt::format_to(fmt::appender(out), FMT_COMPILE("{}\"{}\":"), separator, field->name());
    separator = ",";
    if (!field->is_repeated()) {
      write_value(out, message, values, field, 0);
      continue;
    }
    out.push_back('[');
    const int size = values.FieldSize(message, field);
    for (int index = 0; index < size; ++index) {
      if (index > 0) out.push_back(',');
      write_value(out, message, values, field, index);
    }
    out.push_back(']');
  }
  out.push_back('}');
}

}  // namespace

std::string to_json(const Line& line) {
  Buffer out;
  write_message(out, line);
  return fmt::to_string(out);
}

}  // namespace earshot::log
