#pragma once

#include "peer/net/transport.h"
#include "tools/servers/world/catalogue.h"

namespace earshot::wire {
class Fetch;
class Refresh;
class Watch;
}  // namespace earshot::wire

namespace earshot::world {

/// Nothing if the watch is malformed.
[[nodiscard]] std::optional<Area> area_of(const wire::Watch& watch);

/// Tells a peer how its area differs from what it holds. `blank` has the fields that all pages
/// share. If the objects are too much for one burst, it only names them.
void send_refresh(const Catalogue& catalogue, const wire::Watch& watch, Area area,
                  const wire::Refresh& blank, net::Transport& transport, const net::Path& to);

/// Sends one burst of the objects that a peer asks for, in its order.
void send_fetched(const Catalogue& catalogue, const wire::Fetch& fetch, std::uint64_t revision,
                  net::Transport& transport, const net::Path& to);

}  // namespace earshot::world
