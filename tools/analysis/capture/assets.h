#pragma once

#include <optional>
#include <string_view>

namespace earshot::capture {

/// wire.desc, which describes proto/wire.proto.
[[nodiscard]] std::optional<std::string_view> asset(std::string_view name);

}  // namespace earshot::capture
