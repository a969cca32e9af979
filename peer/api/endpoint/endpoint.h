#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "peer/net/address.h"

namespace earshot::control {

/// Where a control socket is: the path of a Unix socket, or a TCP port on loopback.
struct Endpoint {
  std::string text;                 // As given.
  std::optional<net::Address> tcp;  // Without one, the text is a path.
};

/// Text with a colon and no slash is HOST:PORT; any other is a path. Throws InputError, naming the
/// flag, for a path that is too long or a host that is not loopback.
[[nodiscard]] Endpoint parse_endpoint(std::string_view flag, std::string_view text);

}  // namespace earshot::control
