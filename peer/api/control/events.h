#pragma once

#include <string>

#include "peer/node/event.h"

namespace earshot::control {

/// With its line end.
[[nodiscard]] std::string event_line(const Event& event);

}  // namespace earshot::control
