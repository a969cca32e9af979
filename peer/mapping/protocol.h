#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "peer/net/nat.h"

namespace earshot::mapping {

/// What a crash leaves open at most.
inline constexpr std::chrono::seconds kLease{600};

/// One way to ask a home router for a UDP port. Each call blocks, for a few seconds at most.
class Protocol {
 public:
  virtual ~Protocol() = default;

  [[nodiscard]] virtual std::string_view name() const = 0;
  /// Makes the mapping, or renews it. Nothing if the router does not answer, or refuses.
  [[nodiscard]] virtual std::optional<net::PortMapping> map() = 0;
  virtual void unmap() = 0;
};

/// RFC 6887 and RFC 6886, for the router at that address.
[[nodiscard]] std::unique_ptr<Protocol> make_pcp(const net::Address& gateway, std::uint16_t port);
[[nodiscard]] std::unique_ptr<Protocol> make_nat_pmp(const net::Address& gateway,
                                                     std::uint16_t port);
/// It looks for its router by multicast.
[[nodiscard]] std::unique_ptr<Protocol> make_upnp(std::uint16_t port);

}  // namespace earshot::mapping
