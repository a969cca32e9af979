#pragma once

#include <cstdint>

#include "peer/net/address.h"

namespace earshot::net {

/// Names one start-up of one peer on the wire, at half the cost of its id. Drawn at random, so
/// nothing that a former life sent can be taken for the present one's. Zero is nobody.
enum class Tag : std::uint32_t {};

[[nodiscard]] constexpr std::uint32_t number_of(Tag tag) { return static_cast<std::uint32_t>(tag); }

/// A peer and an address of it. The layers above hold an Endpoint in place of this.
struct Remote {
  Tag tag{};
  Address address;
};

}  // namespace earshot::net
