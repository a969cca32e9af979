#pragma once

#include <span>

#include "peer/link/transport.h"
#include "peer/overlay/contacts.h"

namespace earshot::overlay {

/// Tells a peer of others that may be its neighbours: their tags, addresses and positions.
void send_introductions(link::Transport& transport, Point own_position, const link::Endpoint& to,
                        std::span<const Contact* const> peers);

/// Adds the peers that a datagram introduces. False if they are malformed.
[[nodiscard]] bool read_introductions(const World& world, link::Transport& transport,
                                      const link::Inbound& in, Point sender, Contacts& contacts);

}  // namespace earshot::overlay
