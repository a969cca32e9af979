#pragma once

#include <cstddef>
#include <string>

#include "peer/link/address.h"

namespace earshot::link {

/// Fits the smallest IPv6 path, with room for tunnels.
inline constexpr std::size_t kMaxPayloadBytes = 1200;

/// The IPv4 and UDP headers, which every count of bandwidth includes.
inline constexpr std::size_t kIpUdpHeaderBytes = 28;

struct Datagram {
  Address to;
  std::string payload;
  Address from;  // If known: which of this host's addresses the receiver has used.
};

}  // namespace earshot::link
