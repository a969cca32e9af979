#include "common/platform/posix/address.h"

#include <algorithm>
#include <cstring>

namespace earshot::platform {
namespace {

constexpr std::array<std::uint8_t, 12> kIpv4Prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

}  // namespace

SocketAddress to_socket_address(const Endpoint& endpoint, bool for_ipv6_socket) {
  SocketAddress result{};
  if (!for_ipv6_socket &&
      std::equal(kIpv4Prefix.begin(), kIpv4Prefix.end(), endpoint.host.begin())) {
    result.ipv4.sin_family = AF_INET;
    result.ipv4.sin_port = htons(endpoint.port);
    std::memcpy(&result.ipv4.sin_addr, &endpoint.host[kIpv4Prefix.size()], sizeof(in_addr));
  } else {
    result.ipv6.sin6_family = AF_INET6;
    result.ipv6.sin6_port = htons(endpoint.port);
    std::memcpy(&result.ipv6.sin6_addr, endpoint.host.data(), sizeof(in6_addr));
  }
  return result;
}

Endpoint to_endpoint(in_addr host, std::uint16_t port) {
  Endpoint result{.port = port};
  std::ranges::copy(kIpv4Prefix, result.host.begin());
  std::memcpy(&result.host[kIpv4Prefix.size()], &host, sizeof(host));
  return result;
}

Endpoint to_endpoint(const SocketAddress& address) {
  if (address.any.sa_family == AF_INET) {
    return to_endpoint(address.ipv4.sin_addr, ntohs(address.ipv4.sin_port));
  }
  Endpoint result{.port = ntohs(address.ipv6.sin6_port)};
  std::memcpy(result.host.data(), &address.ipv6.sin6_addr, sizeof(in6_addr));
  return result;
}

}  // namespace earshot::platform
