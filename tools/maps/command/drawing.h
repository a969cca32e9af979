#pragma once

#include <optional>
#include <string>

#include "common/settings/settings.h"

namespace earshot::map_command {

/// The complete settings' map in its own units, and with an eye, what their filter shows from
/// there.
[[nodiscard]] std::string draw_svg(const Settings& settings, std::optional<Vec2> eye);

}  // namespace earshot::map_command
