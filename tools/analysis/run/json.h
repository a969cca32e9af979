#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "tools/analysis/run/event.h"
#include "tools/analysis/score/figures.h"

// The JSON forms that a run's files, the viewer and the report share.

namespace earshot::run {

using Json = nlohmann::ordered_json;

[[nodiscard]] inline Json or_null(std::optional<double> value) {
  return value ? Json(*value) : Json();
}

/// Nothing unless the object has a number under that key.
[[nodiscard]] inline std::optional<double> number_at(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_number() ? std::optional(found->get<double>())
                                                     : std::nullopt;
}

/// Null unless the object has that key.
[[nodiscard]] inline Json member_of(const Json& object, const char* key) {
  return object.contains(key) ? object[key] : Json();
}

/// The name of a file or a host need not be UTF-8.
[[nodiscard]] inline std::string text_of(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

[[nodiscard]] Json purposes_json(const score::UploadByPurpose& purposes);
[[nodiscard]] Json events_json(const std::vector<Event>& events);
[[nodiscard]] Json as_json(const score::Second& second);

}  // namespace earshot::run
