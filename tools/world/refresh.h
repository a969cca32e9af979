#pragma once

#include "peer/link/transport.h"
#include "tools/world/catalogue.h"

namespace earshot::wire {
class Refresh;
class Watch;
}  // namespace earshot::wire

namespace earshot::world {

/// Nothing if the watch is malformed.
[[nodiscard]] std::optional<Area> area_of(const wire::Watch& watch);

/// Tells a peer how its area differs from what it holds. `blank` has the fields that all pages
/// share.
void send_refresh(const Catalogue& catalogue, const wire::Watch& watch, Area area,
                  const wire::Refresh& blank, link::Transport& transport, const link::Address& to);

}  // namespace earshot::world
