#pragma once

#include <string>
#include <string_view>

#include "proto/control.pb.h"

namespace earshot::control {

/// A line of JSON with one command. A field that is null is unset. Throws InputError, but first
/// sets the id, if there is one: as JSON, and a number just as it was written.
[[nodiscard]] Request parse_request(std::string_view line, std::string& id);

}  // namespace earshot::control
