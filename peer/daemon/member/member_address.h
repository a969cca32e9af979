#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "peer/net/address.h"

// Each peer of a local swarm listens on a loopback address of its own, from 127.16.0.0 up, so a
// datagram's source tells which peer sent it.

namespace earshot::member {

inline constexpr std::uint32_t kFirstHost = 0x7f100000;
inline constexpr std::size_t kMaxMembers = std::size_t{1} << 20U;

/// With port 0.
[[nodiscard]] inline net::Address address_of(std::size_t index) {
  return net::Address::ipv4(kFirstHost + static_cast<std::uint32_t>(index), 0);
}

[[nodiscard]] inline std::optional<std::size_t> index_at(const net::Address& address) {
  std::uint32_t host = 0;
  for (const std::uint8_t byte : address.host) host = host << 8U | byte;
  if (!address.is_ipv4() || host - kFirstHost >= kMaxMembers) return std::nullopt;
  return host - kFirstHost;
}

}  // namespace earshot::member
