#pragma once

#include <cstddef>
#include <string>

#include "peer/net/address.h"

namespace earshot::net {

/// Fits the smallest IPv6 path, with room for tunnels.
inline constexpr std::size_t kMaxPayloadBytes = 1200;

inline constexpr std::size_t kIpUdpHeaderBytes = 28;
inline constexpr std::size_t kIpv6UdpHeaderBytes = 48;
/// IP, TCP with its timestamps, a WebSocket's frame and the datagram's length.
inline constexpr std::size_t kStreamHeaderBytes = 62;

/// The IP and UDP headers of a datagram to or from there, which every count of bandwidth includes.
[[nodiscard]] inline std::size_t header_bytes(const Address& peer) {
  if (peer.is_stream()) return kStreamHeaderBytes;
  return peer.is_ipv4() ? kIpUdpHeaderBytes : kIpv6UdpHeaderBytes;
}

struct Datagram {
  Address to;
  std::string payload;
  Address from;  // If known: which of our addresses, or spare sockets, the receiver has used.
};

}  // namespace earshot::net
