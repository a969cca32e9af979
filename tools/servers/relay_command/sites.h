#pragma once

#include <map>
#include <memory>

#include "common/base/allowance.h"
#include "peer/net/address.h"

namespace earshot::relay {

/// Limits the TCP connections from each public address, so that no one site can take them all.
class Sites {
 public:
  /// What all connections of a site may send, in bytes. Each holds it for as long as it lasts.
  using Share = std::shared_ptr<Allowance>;

  /// Null if the site has too many, or has opened too many lately. A private address has no limit,
  /// since a proxy or a swarm may be there.
  [[nodiscard]] Share admit(const net::Address& from, Time now);

 private:
  struct Site {
    Share bytes;
    Allowance openings;
    Time opened = kLongAgo;
  };

  std::map<net::Address, Site> sites_;
  Time swept_ = kLongAgo;
};

}  // namespace earshot::relay
