#pragma once

#include <asio/ip/address.hpp>

#include "common/platform/system_macros.h"
#include "peer/net/address.h"

// For source files alone, since it includes Asio.
namespace earshot::io {

/// An IPv4 address takes its mapped form if it is for an IPv6 socket.
[[nodiscard]] inline asio::ip::address asio_host(const net::Address& address,
                                                 bool for_ipv6_socket = false) {
  const asio::ip::address_v6 host(address.host);
  if (for_ipv6_socket || !address.is_ipv4()) return host;
  return asio::ip::make_address_v4(asio::ip::v4_mapped, host);
}

[[nodiscard]] inline net::Address address_of(const asio::ip::address& host, std::uint16_t port) {
  if (host.is_v4()) return net::Address::ipv4(host.to_v4().to_uint(), port);
  return {host.to_v6().to_bytes(), port};
}

}  // namespace earshot::io
