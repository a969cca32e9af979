#pragma once

#include <span>

#include "peer/net/transport.h"
#include "peer/overlay/contacts.h"

namespace earshot::overlay {

/// Tells a peer of others that may be its neighbours: their tags, addresses and positions.
void send_introductions(net::Transport& transport, Point own_position, const net::Endpoint& to,
                        std::span<const Contact* const> peers);

/// Adds the peers that a datagram introduces. False if they are malformed.
[[nodiscard]] bool read_introductions(const World& world, net::Transport& transport,
                                      const net::Inbound& in, Point sender, Contacts& contacts);

}  // namespace earshot::overlay
