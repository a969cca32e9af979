#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace earshot::net {

/// A UDP endpoint. IPv4 is held as ::ffff:a.b.c.d, so both spellings are one address.
struct Address {
  std::array<std::uint8_t, 16> host{};
  std::uint16_t port = 0;

  /// From a host in host byte order: 0x7f000001 is 127.0.0.1.
  [[nodiscard]] static Address ipv4(std::uint32_t host, std::uint16_t port);

  /// From the 6 or 18 bytes of pack(). Nothing for a wildcard, multicast, broadcast or port 0.
  [[nodiscard]] static std::optional<Address> unpack(std::string_view bytes);

  [[nodiscard]] bool is_ipv4() const;
  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] bool is_link_local() const;
  /// Whether this is an address at all, and not a default.
  [[nodiscard]] bool is_known() const { return port != 0; }
  [[nodiscard]] std::string pack() const;

  /// "127.0.0.1:7000" or "[::1]:7000".
  [[nodiscard]] std::string text() const;

  // Unlike the default, this compiles to three comparisons.
  friend bool operator==(const Address& a, const Address& b) {
    return a.port == b.port && std::memcmp(a.host.data(), b.host.data(), sizeof a.host) == 0;
  }
  friend auto operator<=>(const Address&, const Address&) = default;
};

}  // namespace earshot::net
