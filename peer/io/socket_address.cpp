#include "peer/io/socket_address.h"

#include <algorithm>
#include <cstring>

namespace earshot::driver {
namespace {

constexpr std::size_t kIpv4Offset = 12;

bool all_zero(const net::Address& address, std::size_t from, std::size_t to) {
  return std::all_of(address.host.begin() + from, address.host.begin() + to,
                     [](std::uint8_t byte) { return byte == 0; });
}

}  // namespace

SocketAddress to_socket_address(const net::Address& address, bool for_ipv6_socket) {
  SocketAddress result{};
  if (address.is_ipv4() && !for_ipv6_socket) {
    result.ipv4.sin_family = AF_INET;
    result.ipv4.sin_port = htons(address.port);
    std::memcpy(&result.ipv4.sin_addr, &address.host[kIpv4Offset], sizeof(in_addr));
  } else {
    result.ipv6.sin6_family = AF_INET6;
    result.ipv6.sin6_port = htons(address.port);
    std::memcpy(&result.ipv6.sin6_addr, address.host.data(), sizeof(in6_addr));
  }
  return result;
}

net::Address from_socket_address(const sockaddr& address) {
  if (address.sa_family == AF_INET) {
    sockaddr_in ipv4{};
    std::memcpy(&ipv4, &address, sizeof(ipv4));
    return net::Address::ipv4(ntohl(ipv4.sin_addr.s_addr), ntohs(ipv4.sin_port));
  }
  const auto& ipv6 = reinterpret_cast<const sockaddr_in6&>(address);
  net::Address result{.port = ntohs(ipv6.sin6_port)};
  std::memcpy(result.host.data(), &ipv6.sin6_addr, sizeof(in6_addr));
  return result;
}

bool is_wildcard(const net::Address& address) {
  return all_zero(address, address.is_ipv4() ? kIpv4Offset : 0, address.host.size());
}

bool same_ip_version(const net::Address& local, const net::Address& remote) {
  return local.is_ipv4() == remote.is_ipv4() || (!local.is_ipv4() && is_wildcard(local));
}

}  // namespace earshot::driver
