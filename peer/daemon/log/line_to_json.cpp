// Protobuf's own JSON printer quotes 64-bit counters, and is several times slower.

#include <fmt/compile.h>
#include <fmt/format.h>

#include <array>
#include <cctype>
#include <charconv>
#include <cmath>

#include "peer/daemon/log/line_json.h"
#include "proto/log.pb.h"

namespace earshot::log {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;
using namespace std::string_view_literals;
using Buffer = fmt::memory_buffer;

// No number takes more, with its quotes.
constexpr std::size_t kMostNumberBytes = 32;

// Each writer returns the end of what it wrote.
char* write_integer(char* out, std::uint64_t value) {
  return std::to_chars(out, out + kMostNumberBytes, value).ptr;
}

char* write_id(char* out, std::uint64_t id) {
  *out++ = '"';
  for (int shift = 60; shift >= 0; shift -= 4) *out++ = "0123456789abcdef"[id >> shift & 15U];
  *out++ = '"';
  return out;
}

// Positions are mostly whole binary fractions, whose few digits are quick to find.
char* write_real(char* out, double value) {
  constexpr std::uint64_t kParts = 1024;
  if (!(value > 0 && value < 1e5 && value * kParts == std::floor(value * kParts)))
    return fmt::format_to(out, FMT_COMPILE("{}"), std::isfinite(value) ? value : 0);
  auto parts = static_cast<std::uint64_t>(value * kParts);
  out = write_integer(out, parts / kParts);
  if (parts % kParts != 0) *out++ = '.';
  for (parts %= kParts; parts != 0; parts %= kParts) {
    parts *= 10;
    *out++ = static_cast<char>('0' + parts / kParts);
  }
  return out;
}

template <auto Write, typename Values>
void write_numbers(Buffer& out, const Values& values) {
  const std::size_t start = out.size();
  out.resize(start + static_cast<std::size_t>(values.size()) * (kMostNumberBytes + 1));
  char* end = out.data() + start;
  for (const auto value : values) {
    if (end != out.data() + start) *end++ = ',';
    end = Write(end, value);
  }
  out.resize(static_cast<std::size_t>(end - out.data()));
}

template <auto Write, typename Value>
void write_number(Buffer& out, Value value) {
  write_numbers<Write>(out, std::array{value});
}

// Most of a line, so it goes without reflection.
void write_view(Buffer& out, const ViewSample& view) {
  out.append(R"({"peer":[)"sv);
  write_numbers<write_id>(out, view.peer());
  out.append(R"(],"x":[)"sv);
  write_numbers<write_real>(out, view.x());
  out.append(R"(],"y":[)"sv);
  write_numbers<write_real>(out, view.y());
  out.append(R"(],"sequence":[)"sv);
  write_numbers<write_integer>(out, view.sequence());
  out.append(R"(],"arrived_before_us":[)"sv);
  write_numbers<write_integer>(out, view.arrived_before_us());
  if (view.heading_size() > 0) {
    out.append(R"(],"heading":[)"sv);
    write_numbers<write_real>(out, view.heading());
  }
  out.append(R"(],"links":[)"sv);
  write_numbers<write_id>(out, view.links());
  out.append("]}"sv);
}

void write_message(Buffer& out, const Message& message);

// The index counts only in a repeated field.
void write_value(Buffer& out, const Message& message, const Reflection& values,
                 const FieldDescriptor* field, int index) {
  const bool repeated = field->is_repeated();
  switch (field->type()) {
    case FieldDescriptor::TYPE_DOUBLE:
      write_number<write_real>(out, repeated ? values.GetRepeatedDouble(message, field, index)
                                             : values.GetDouble(message, field));
      break;
    case FieldDescriptor::TYPE_UINT32:
      write_number<write_integer>(out, repeated ? values.GetRepeatedUInt32(message, field, index)
                                                : values.GetUInt32(message, field));
      break;
    case FieldDescriptor::TYPE_UINT64:
    case FieldDescriptor::TYPE_FIXED64: {
      const std::uint64_t value = repeated ? values.GetRepeatedUInt64(message, field, index)
                                           : values.GetUInt64(message, field);
      if (field->type() == FieldDescriptor::TYPE_FIXED64) {
        write_number<write_id>(out, value);
      } else {
        write_number<write_integer>(out, value);
      }
      break;
    }
    case FieldDescriptor::TYPE_BOOL: {
      const bool value =
          repeated ? values.GetRepeatedBool(message, field, index) : values.GetBool(message, field);
      out.append(value ? "true"sv : "false"sv);
      break;
    }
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
      throw std::logic_error("the log has no JSON form for the type of " +
                             std::string(field->name()));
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
  if (&type == ViewSample::descriptor())
    return write_view(out, static_cast<const ViewSample&>(message));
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
  std::string text;
  text.reserve(out.size() + 1);  // For a line's end.
  text.append(out.data(), out.size());
  return text;
}

}  // namespace earshot::log
