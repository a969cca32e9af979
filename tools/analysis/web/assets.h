#pragma once

#include <optional>
#include <string_view>

namespace earshot::web {

/// A file under tools/analysis/web, or chart.min.js, by its name without folders. They are compiled
/// in, so the program needs no file beside it.
[[nodiscard]] std::optional<std::string_view> asset(std::string_view name);

}  // namespace earshot::web
