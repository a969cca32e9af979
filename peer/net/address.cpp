#include "peer/net/address.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/platform/ip_text.h"

namespace earshot::net {
namespace {

constexpr std::size_t kIpv4Offset = 12;

}  // namespace

Address Address::ipv4(std::uint32_t host, std::uint16_t port) {
  Address address{.port = port};
  address.host[10] = address.host[11] = 0xff;
  for (std::size_t i = 0; i < 4; ++i) {
    address.host[kIpv4Offset + i] = static_cast<std::uint8_t>(host >> (24 - 8 * i));
  }
  return address;
}

Address Address::veiled(std::uint32_t tag) {
  return ipv4(kVeiled << 24U | tag >> 8U, static_cast<std::uint16_t>(1 + tag % 256));
}

Address Address::stream(std::uint64_t number) {
  return ipv4(kStream << 24U | static_cast<std::uint32_t>(number / UINT16_MAX % (1U << 24U)),
              static_cast<std::uint16_t>(1 + number % UINT16_MAX));
}

Address Address::spare_socket(std::uint16_t number) { return ipv4(kSpareSocket << 24U, number); }

std::optional<Address> Address::unpack(std::string_view bytes) {
  if (bytes.size() != 6 && bytes.size() != 18) return std::nullopt;
  Address address = ipv4(0, 0);
  const std::size_t host_size = bytes.size() - 2;
  std::copy_n(bytes.begin(), host_size, address.host.end() - host_size);
  address.port = static_cast<std::uint16_t>(static_cast<std::uint8_t>(bytes[host_size]) << 8U |
                                            static_cast<std::uint8_t>(bytes[host_size + 1]));

  const std::uint8_t first = address.host[address.is_ipv4() ? kIpv4Offset : 0];
  const bool unicast = address.is_ipv4() ? (first != 0 && first < 224) || first == kVeiled
                                         : first != 0xff && address.host != Address{}.host;
  if (!unicast || address.port == 0) return std::nullopt;
  return address;
}

bool Address::is_ipv4() const {
  return std::equal(host.begin(), host.begin() + kIpv4Offset, ipv4(0, 0).host.begin());
}

bool Address::is_loopback() const {
  return is_ipv4() ? host[kIpv4Offset] == 127
                   : host.back() == 1 && std::count(host.begin(), host.end(), 0) == 15;
}

bool Address::is_private() const {
  if (!is_ipv4()) return (host[0] & 0xfeU) == 0xfc;
  const unsigned first = host[kIpv4Offset];
  const unsigned second = host[kIpv4Offset + 1];
  return first == 10 || (first == 172 && second / 16 == 1) || (first == 192 && second == 168) ||
         (first == 100 && second / 64 == 1);
}

bool Address::is_link_local() const {
  return is_ipv4() ? host[kIpv4Offset] == 169 && host[kIpv4Offset + 1] == 254
                   : host[0] == 0xfe && (host[1] & 0xc0U) == 0x80;
}

std::string Address::pack() const {
  std::string bytes(host.begin() + (is_ipv4() ? kIpv4Offset : 0), host.end());
  bytes.push_back(static_cast<char>(port >> 8U));
  bytes.push_back(static_cast<char>(port & 0xffU));
  return bytes;
}

std::string Address::text() const {
  if (is_veiled()) return "hidden";
  if (is_stream()) return "websocket";
  if (is_ipv4()) {
    return fmt::format("{}.{}.{}.{}:{}", host[12], host[13], host[14], host[15], port);
  }

  return fmt::format("[{}]:{}", platform::ipv6_text(host), port);
}

}  // namespace earshot::net
