#pragma once

#include <bit>
#include <cstdint>
#include <optional>

#include "common/base/peer_id.h"
#include "peer/net/transport.h"

namespace earshot::directory {

/// A peer with the id that it is said to have. Its card shows whether that is true.
struct Lead {
  PeerId id{};
  net::Endpoint endpoint;

  void write(wire::Lead& out) const {
    out.set_id(static_cast<std::uint64_t>(id));
    out.set_tag(number_of(endpoint.tag));
    if (endpoint.path) out.set_address(endpoint.path.address().pack());
  }

  /// One without an address is the sender. Nothing for ourselves, or if it leads nowhere.
  [[nodiscard]] static std::optional<Lead> read(const wire::Lead& told, const net::Inbound& in,
                                                net::Transport& transport) {
    const net::Tag tag{told.tag()};
    if (tag == net::Tag{} || tag == transport.self()) return std::nullopt;
    if (tag == in.sender.tag) return Lead{in.sender_id(told.id()), in.sender};
    const auto address = net::Address::unpack(told.address());
    net::Path path = address ? transport.paths().overhear(in, *address, tag) : net::Path{};
    return path ? std::optional(Lead{PeerId{told.id()}, {tag, std::move(path)}}) : std::nullopt;
  }
};

/// Kademlia's metric (Maymounkov and Mazières, 2002).
[[nodiscard]] constexpr std::uint64_t xor_distance(PeerId a, PeerId b) {
  return static_cast<std::uint64_t>(a) ^ static_cast<std::uint64_t>(b);
}

inline constexpr std::size_t kBuckets = 64;

/// The first bit in which two different ids differ, from the top.
[[nodiscard]] constexpr std::size_t bucket_between(PeerId a, PeerId b) {
  return static_cast<std::size_t>(std::countl_zero(xor_distance(a, b) | 1U));
}

}  // namespace earshot::directory
