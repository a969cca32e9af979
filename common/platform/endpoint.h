#pragma once

#include <array>
#include <cstdint>

namespace earshot::platform {

/// An IP address and a port. IPv4 is held as ::ffff:a.b.c.d.
struct Endpoint {
  std::array<std::uint8_t, 16> host{};
  std::uint16_t port = 0;
};

}  // namespace earshot::platform
