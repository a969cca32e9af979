#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <set>

#include "tools/launch/hosts/addresses.h"

namespace earshot::agent {

/// Free UDP ports that tell a peer's index, modulo some number: see --swarm-ports.
class Ports {
 public:
  /// Gives 0, for any port, if the modulus is 0. Throws std::runtime_error if none is free.
  [[nodiscard]] std::uint16_t take(hosts::Ipv4 address, std::size_t index, std::size_t modulus);
  void release(std::size_t index);

 private:
  // A daemon binds its port only some time after its start.
  std::map<std::size_t, std::uint16_t> by_index_;
  std::set<std::uint16_t> taken_;
};

}  // namespace earshot::agent
