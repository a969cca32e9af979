#pragma once

#include <sys/socket.h>

#include <string>
#include <string_view>

namespace earshot::control {

/// Where a control socket is: the path of a Unix socket, or a TCP port on loopback.
struct Endpoint {
  std::string text;  // As given.
  sockaddr_storage storage{};
  socklen_t size = 0;

  [[nodiscard]] bool is_path() const { return storage.ss_family == AF_UNIX; }
  [[nodiscard]] const sockaddr* address() const {
    return reinterpret_cast<const sockaddr*>(&storage);
  }
};

/// Text with a colon and no slash is HOST:PORT; any other is a path. Throws InputError, naming the
/// flag, for a path that is too long or a host that is not loopback.
[[nodiscard]] Endpoint parse_endpoint(std::string_view flag, std::string_view text);

}  // namespace earshot::control
