#pragma once

#include <string>

#include "peer/api/control/commands.h"

namespace earshot::daemon {

/// One peer's counters, for Prometheus.
[[nodiscard]] std::string metrics_page(const control::Peer& peer, PeerId id);

}  // namespace earshot::daemon
