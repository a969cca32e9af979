#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include "common/platform/endpoint.h"

// This header shows the system's own types, so only this folder and the tools may include it.
namespace earshot::platform {

/// An address in the form that the socket calls take.
union SocketAddress {
  sockaddr_in6 ipv6;
  sockaddr_in ipv4;
  sockaddr any;

  [[nodiscard]] socklen_t size() const {
    return any.sa_family == AF_INET ? sizeof(ipv4) : sizeof(ipv6);
  }
};

/// An IPv4 address takes its mapped form if it is for an IPv6 socket.
[[nodiscard]] SocketAddress to_socket_address(const Endpoint& endpoint,
                                              bool for_ipv6_socket = false);
[[nodiscard]] Endpoint to_endpoint(const SocketAddress& address);
[[nodiscard]] Endpoint to_endpoint(in_addr host, std::uint16_t port);

}  // namespace earshot::platform
