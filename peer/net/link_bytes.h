#pragma once

#include <cstdint>
#include <map>
#include <utility>

#include "common/base/peer_id.h"
#include "peer/net/address.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// The datagrams between this peer and one other, with their IP and UDP headers. What is relayed
/// counts for the relay.
struct LinkBytes {
  Tag tag{};  // These two are zero where they are not known.
  PeerId peer{};
  std::uint64_t sent = 0;
  std::uint64_t received = 0;
};

/// Counts bytes by address.
class LinkTally {
 public:
  /// Further ones count together, as nobody's.
  static constexpr std::size_t kMaxAddresses = 4096;

  [[nodiscard]] LinkBytes& at(const Address& address) {
    return bytes_[bytes_.size() < kMaxAddresses || bytes_.contains(address) ? address : Address{}];
  }
  [[nodiscard]] std::map<Address, LinkBytes> take() { return std::exchange(bytes_, {}); }

 private:
  std::map<Address, LinkBytes> bytes_;
};

}  // namespace earshot::net
