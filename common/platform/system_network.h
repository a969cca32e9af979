#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// What the system knows of the network.
namespace earshot::platform {

/// The router that leads to the IPv4 Internet, in host byte order. Nothing where the system does
/// not tell.
[[nodiscard]] std::optional<std::uint32_t> default_gateway();

/// The certificates that the system trusts, as DER, or as PEM with any number in each string.
[[nodiscard]] std::vector<std::string> trusted_certificates();

}  // namespace earshot::platform
