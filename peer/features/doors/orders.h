#pragma once

#include <optional>

#include "peer/net/transport.h"

// Where only admins may set doors, each change is an order that an admin has signed. It carries the
// admin's ticket, so it holds after the admin has left.

namespace earshot::doors {

/// Nothing unless this peer is an admin.
[[nodiscard]] std::optional<wire::DoorOrder> sign_order(const net::Transport& transport,
                                                        std::uint64_t code);

/// Whether an admin of this world gave it at that time, and is not banned.
[[nodiscard]] bool is_valid(const wire::DoorOrder& order, identity::WallTime given,
                            const net::Transport& transport, Time now);

[[nodiscard]] bool is_banned(const wire::DoorOrder& order, const net::Admission& admission);

}  // namespace earshot::doors
