#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace earshot::platform {

/// The short form, as in "::1".
[[nodiscard]] std::string ipv6_text(const std::array<std::uint8_t, 16>& host);

}  // namespace earshot::platform
