#include "peer/api/control/endpoint.h"

#include <fmt/core.h>
#include <sys/un.h>

#include <cstring>

#include "common/base/errors.h"
#include "peer/io/host_port.h"
#include "peer/io/socket_address.h"

namespace earshot::control {
namespace {

Endpoint make_endpoint(std::string_view text, const void* address, socklen_t size) {
  Endpoint endpoint{.text = std::string(text), .size = size};
  std::memcpy(&endpoint.storage, address, size);
  return endpoint;
}

Endpoint unix_endpoint(std::string_view flag, std::string_view path) {
  sockaddr_un address{};
  constexpr std::size_t kMaxPathBytes = sizeof(address.sun_path) - 1;
  if (path.empty() || path.size() > kMaxPathBytes) {
    throw InputError(fmt::format(
        "{}: the path of a Unix socket may have 1 to {} bytes, and this one has {}; use a shorter "
        "or a relative path, or 127.0.0.1:PORT",
        flag, kMaxPathBytes, path.size()));
  }
  address.sun_family = AF_UNIX;
  path.copy(address.sun_path, path.size());
  return make_endpoint(path, &address, sizeof(address));
}

Endpoint tcp_endpoint(std::string_view flag, std::string_view text) {
  driver::HostPort name = driver::parse_host_port(flag, text);
  if (name.host == "localhost") name.host = "127.0.0.1";
  const auto host = name.numeric();
  if (!host || !host->is_loopback()) {
    throw InputError(fmt::format(
        "{}: {} is not a loopback address; the control socket is for this host alone, so use "
        "127.0.0.1:PORT, [::1]:PORT or a path",
        flag, name.host));
  }
  const driver::SocketAddress address = driver::to_socket_address(*host, false);
  return make_endpoint(text, &address, address.size());
}

}  // namespace

Endpoint parse_endpoint(std::string_view flag, std::string_view text) {
  const bool is_path =
      text.find(':') == std::string_view::npos || text.find('/') != std::string_view::npos;
  return is_path ? unix_endpoint(flag, text) : tcp_endpoint(flag, text);
}

}  // namespace earshot::control
