#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include "peer/net/address.h"

namespace earshot::driver {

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
[[nodiscard]] SocketAddress to_socket_address(const net::Address& address, bool for_ipv6_socket);
[[nodiscard]] net::Address from_socket_address(const sockaddr& address);

[[nodiscard]] bool is_wildcard(const net::Address& address);

/// Whether a socket bound to `local` speaks the IP version of `remote`. [::] speaks both.
[[nodiscard]] bool same_ip_version(const net::Address& local, const net::Address& remote);

}  // namespace earshot::driver
