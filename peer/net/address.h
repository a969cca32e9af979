#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace earshot::net {

/// Where datagrams go. Most are UDP endpoints, with IPv4 held as ::ffff:a.b.c.d, so that both
/// spellings are one address. The other kinds lie in 240.0.0.0/4, which no host has.
struct Address {
  std::array<std::uint8_t, 16> host{};
  std::uint16_t port = 0;

  /// From a host in host byte order: 0x7f000001 is 127.0.0.1.
  [[nodiscard]] static Address ipv4(std::uint32_t host, std::uint16_t port);

  /// Stands for the peer with that tag, where only a relay leads to it.
  [[nodiscard]] static Address veiled(std::uint32_t tag);
  /// A connection of the driver's that carries datagrams, such as a WebSocket. It means nothing to
  /// other peers.
  [[nodiscard]] static Address stream(std::uint64_t number);
  /// As our own end: a further UDP socket of the driver's, counted from 1.
  [[nodiscard]] static Address spare_socket(std::uint16_t number);

  /// From the 6 or 18 bytes of pack(). Nothing for a wildcard, multicast, broadcast or port 0.
  [[nodiscard]] static std::optional<Address> unpack(std::string_view bytes);

  [[nodiscard]] bool is_ipv4() const;
  [[nodiscard]] bool is_udp() const { return is_known() && (host[12] < kVeiled || !is_ipv4()); }
  [[nodiscard]] bool is_veiled() const { return host[12] == kVeiled && is_ipv4(); }
  [[nodiscard]] bool is_stream() const { return host[12] == kStream && is_ipv4(); }
  [[nodiscard]] bool is_spare_socket() const { return host[12] == kSpareSocket && is_ipv4(); }
  [[nodiscard]] bool is_loopback() const;
  /// In a range that is kept for the inside of homes, companies and carriers.
  [[nodiscard]] bool is_private() const;
  /// Whether the Internet at large could reach it.
  [[nodiscard]] bool is_public() const {
    return is_udp() && !is_private() && !is_loopback() && !is_link_local();
  }
  [[nodiscard]] bool is_link_local() const;
  /// Whether this is an address at all, and not a default.
  [[nodiscard]] bool is_known() const { return port != 0; }
  [[nodiscard]] std::string pack() const;

  /// "127.0.0.1:7000", "[::1]:7000", "hidden" or "websocket".
  [[nodiscard]] std::string text() const;

  // Unlike the default, this compiles to three comparisons.
  friend bool operator==(const Address& a, const Address& b) {
    return a.port == b.port && std::memcmp(a.host.data(), b.host.data(), sizeof a.host) == 0;
  }
  friend auto operator<=>(const Address&, const Address&) = default;

 private:
  static constexpr std::uint32_t kVeiled = 240;
  static constexpr std::uint32_t kStream = 241;
  static constexpr std::uint32_t kSpareSocket = 242;
};

}  // namespace earshot::net
