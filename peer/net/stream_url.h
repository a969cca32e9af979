#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "peer/net/address.h"

namespace earshot::net {

/// Where a relay takes WebSockets. Another carrier, such as WebRTC, needs only a scheme here and a
/// driver that opens it: the core knows each as an Address::stream().
struct StreamUrl {
  static constexpr std::size_t kMaxBytes = 100;

  bool is_secure = false;
  std::string host;  // Without brackets.
  std::uint16_t port = 0;
  std::string path = "/";

  /// ws:// or wss://, a host, and perhaps a port and a path.
  [[nodiscard]] static std::optional<StreamUrl> parse(std::string_view text);
  /// The same. Throws InputError, naming the flag.
  [[nodiscard]] static StreamUrl parse(std::string_view flag, std::string_view text);
  /// A relay takes them on the number of its UDP port.
  [[nodiscard]] static std::optional<StreamUrl> beside(const Address& udp) {
    return parse("ws://" + udp.text());
  }

  /// HOST:PORT.
  [[nodiscard]] std::string authority() const;
  [[nodiscard]] std::string text() const;
  /// What the core calls the connection.
  [[nodiscard]] Address address() const;
};

}  // namespace earshot::net
