#include "peer/api/control/request.h"

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::control {
namespace {

using Json = nlohmann::json;
using Text = std::string_view;

constexpr int kDeepest = 32;

// A library's complaint, which may quote any amount of the line, as a short line of ASCII.
std::string reason(Text complaint) {
  constexpr std::size_t kMaxBytes = 200;
  std::string text(complaint.substr(0, std::min(complaint.find('\n'), kMaxBytes)));
  for (char& letter : text) {
    if (letter < ' ' || letter > '~') letter = '?';
  }
  return text.substr(std::min(text.find_first_not_of(": "), text.size()));
}

/// A request without the schema, so that one with a mistake still gets its id back.
struct Document {
  Json json;
  std::size_t id_at = 0;  // Just behind the key.
  bool has_null = false;
};

Document parse_document(Text line) {
  if (!trim(line).starts_with('{')) {
    throw InputError(R"(expected a JSON object on one line, such as {"view":{}})");
  }
  Document document;
  std::istringstream stream{std::string(line)};
  try {
    document.json =
        Json::parse(stream, [&](int depth, Json::parse_event_t event, const Json& part) {
          if (depth > kDeepest)
            throw InputError(fmt::format("not valid JSON: nested over {} deep", kDeepest));
          if (event == Json::parse_event_t::key && depth == 1 && part == "id") {
            document.id_at = static_cast<std::size_t>(stream.tellg());
          }
          document.has_null =
              document.has_null || (event == Json::parse_event_t::value && part.is_null());
          return true;
        });
  } catch (const Json::out_of_range&) {
    throw InputError("a number is out of range");
  } catch (const Json::exception& error) {
    const Text complaint = error.what();
    const bool names_non_number =
        line.find("NaN") != Text::npos || line.find("Infinity") != Text::npos;
    throw InputError(fmt::format("not valid JSON: {}{}",
                                 reason(complaint.substr(complaint.find(']') + 1)),
                                 names_non_number ? ". JSON has no NaN or Infinity." : ""));
  }
  return document;
}

std::string id_of(const Document& document, Text line) {
  const auto id = document.json.find("id");
  if (id == document.json.end() || id->is_null()) return {};
  if (id->is_string()) return id->dump();
  if (!id->is_number()) throw InputError("id must be a number or a string");
  // A double would lose digits, and print 1000000 as 1e+06.
  line.remove_prefix(line.find_first_of("-0123456789", document.id_at));
  return std::string(line.substr(0, line.find_first_not_of("+-.0123456789eE")));
}

bool is_unset(const std::string& name, const Json& value) {
  return value.is_null() || (name == "velocity" && value.is_object() && !value.empty() &&
                             std::ranges::all_of(value, &Json::is_null));
}

void drop_nulls(Json& object) {
  for (auto member = object.begin(); member != object.end();) {
    // JavaScript writes NaN as null, and a coordinate that is unset would be 0.
    if (member->is_null() && (member.key() == "x" || member.key() == "y")) {
      throw InputError(fmt::format("{} must be a number, not null", member.key()));
    }
    if (is_unset(member.key(), *member)) {
      member = object.erase(member);
      continue;
    }
    if (member->is_object()) drop_nulls(*member);
    ++member;
  }
}

void check_command(const Json& object) {
  int commands = 0;
  for (const auto& [name, value] : object.items()) {
    if (name == "id") continue;
    if (Request::descriptor()->FindFieldByCamelcaseName(name) == nullptr &&
        Request::descriptor()->FindFieldByName(name) == nullptr) {
      throw InputError(fmt::format("unknown command {}", text::excerpt(name)));
    }
    if (value.is_object()) {
      ++commands;
    } else if (!value.is_null() || object.size() == 1 + object.count("id")) {
      throw InputError(fmt::format(R"({0} takes an object, as in {{"{0}":{{}}}})", name));
    }
  }
  if (commands != 1) {
    throw InputError(fmt::format("a request holds one command, and this one has {}", commands));
  }
}

}  // namespace

Request parse_request(Text line, std::string& id) {
  Document document = parse_document(line);
  id = id_of(document, line);
  check_command(document.json);
  if (document.has_null) drop_nulls(document.json);
  Request request;
  const auto status = google::protobuf::util::JsonStringToMessage(
      document.has_null ? document.json.dump() : std::string(line), &request);
  if (status.ok()) return request;
  const std::string complaint(status.message());
  // Protobuf's wording depends on its version.
  const bool is_about_bytes = complaint.find("TYPE_BYTES") != std::string::npos ||
                              complaint.find("base64") != std::string::npos;
  throw InputError(is_about_bytes ? "data must be a string in base64" : reason(complaint));
}

}  // namespace earshot::control
