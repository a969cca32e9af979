#pragma once

#include <string>

#include "peer/api/peer.h"

namespace earshot::daemon {

/// One peer's counters, for Prometheus.
[[nodiscard]] std::string metrics_page(const api::Peer& peer, PeerId id);

}  // namespace earshot::daemon
