#include "peer/api/endpoint/endpoint.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/platform/compiler.h"
#include "peer/io/host_port.h"

namespace earshot::control {
namespace {

constexpr std::size_t kMaxPathBytes = 107;  // What a socket address has room for.

Endpoint unix_endpoint(std::string_view flag, std::string_view path) {
  if (platform::kIsWindows)
    throw InputError(fmt::format("{}: on Windows it takes no path; use 127.0.0.1:PORT", flag));
  if (path.empty() || path.size() > kMaxPathBytes) {
    throw InputError(fmt::format(
        "{}: the path of a Unix socket may have 1 to {} bytes, and this one has {}; use a shorter "
        "or a relative path, or 127.0.0.1:PORT",
        flag, kMaxPathBytes, path.size()));
  }
  return {std::string(path)};
}

Endpoint tcp_endpoint(std::string_view flag, std::string_view text) {
  io::HostPort name = io::parse_host_port(flag, text);
  if (name.host == "localhost") name.host = "127.0.0.1";
  const auto host = name.numeric();
  if (!host || !host->is_loopback()) {
    throw InputError(fmt::format(
        "{}: {} is not a loopback address; the control socket is for this host alone, so use "
        "127.0.0.1:PORT, [::1]:PORT or a path",
        flag, name.host));
  }
  return {std::string(text), host};
}

}  // namespace

Endpoint parse_endpoint(std::string_view flag, std::string_view text) {
  const bool is_path = text.find(':') == std::string_view::npos ||
                       text.find_first_of("/\\") != std::string_view::npos;
  return is_path ? unix_endpoint(flag, text) : tcp_endpoint(flag, text);
}

}  // namespace earshot::control
