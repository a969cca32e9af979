#include "tools/launch/agent/ports.h"

#include <fmt/core.h>

#include <stdexcept>

#include "common/platform/descriptor.h"
#include "common/platform/posix/address.h"
#include "peer/net/address.h"

namespace earshot::agent {
namespace {

constexpr std::size_t kLowestPort = 10'000;

bool is_free(hosts::Ipv4 host, std::uint16_t port) {
  const platform::Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  const auto address = platform::to_socket_address({net::Address::ipv4(host, port).host, port});
  return bind(probe.get(), &address.any, address.size()) == 0;
}

}  // namespace

std::uint16_t Ports::take(hosts::Ipv4 address, std::size_t index, std::size_t modulus) {
  if (modulus == 0) return 0;
  const std::size_t first = kLowestPort / modulus + 1;
  const std::size_t end = (std::size_t{UINT16_MAX} + 1) / modulus;
  // Starting from the index keeps hosts that share an address apart.
  for (std::size_t tried = 0; first + tried < end; ++tried) {
    const std::size_t round = first + (index / modulus + tried) % (end - first);
    const auto port = static_cast<std::uint16_t>(round * modulus + index % modulus);
    if (taken_.contains(port) || !is_free(address, port)) continue;
    taken_.insert(port);
    return by_index_[index] = port;
  }
  throw std::runtime_error(
      fmt::format("no UDP port that is {} modulo {} is free", index % modulus, modulus));
}

void Ports::release(std::size_t index) {
  if (const auto entry = by_index_.extract(index)) taken_.erase(entry.mapped());
}

}  // namespace earshot::agent
