#pragma once

#include <string>

#include "peer/features/view/event.h"

namespace earshot::control {

/// With its line end.
[[nodiscard]] std::string event_line(const Event& event);

}  // namespace earshot::control
