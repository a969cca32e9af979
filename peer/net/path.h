#pragma once

#include <compare>
#include <memory>
#include <utility>

#include "peer/net/tag.h"

namespace earshot::net {

/// A handle on the way to one peer, which only Paths gives out. While a copy is held, the proof of
/// the address and the directions through its NAT are kept, so there is nothing to renew. Whether
/// datagrams go directly or through a relay is not the holder's concern.
class Path {
 public:
  /// Leads nowhere.
  Path() = default;

  explicit operator bool() const { return entry_ != nullptr; }
  /// To tell other peers, and the user.
  [[nodiscard]] const Address& address() const { return entry_ ? entry_->address : kNowhere; }

  friend bool operator==(const Path& a, const Path& b) { return a.address() == b.address(); }
  friend auto operator<=>(const Path& a, const Path& b) { return a.address() <=> b.address(); }

 private:
  friend class Paths;

  struct Entry {
    Address address;
    Tag peer{};
    Remote sponsor;  // Who told of it, if that is left to be noted until the first datagram.
  };
  static constexpr Address kNowhere{};

  explicit Path(std::shared_ptr<Entry> entry) : entry_(std::move(entry)) {}

  std::shared_ptr<Entry> entry_;
};

/// A peer and the way to it.
struct Endpoint {
  Tag tag{};
  Path path;
};

}  // namespace earshot::net
