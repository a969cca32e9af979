#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include "peer/net/address.h"

// A socket on all of a host's addresses must answer from the one that it was called at, or a NAT
// drops the answer. Where the system cannot tell which that was, it picks one.
namespace earshot::driver {

inline constexpr std::size_t kLocalAddressSpace = CMSG_SPACE(sizeof(in6_pktinfo));

/// Null if the message has no such control message.
[[nodiscard]] const cmsghdr* find_control(const msghdr& header, int level, int type);

void ask_for_local_addresses(int socket, bool is_ipv6);
/// Where a received message was sent to. Not known if the system did not say.
[[nodiscard]] net::Address arrived_at(const msghdr& header, std::uint16_t port);
/// The header's control buffer must have kLocalAddressSpace.
void send_from(const net::Address& local, bool for_ipv6_socket, msghdr& header);

}  // namespace earshot::driver
