#pragma once

#include <span>
#include <vector>

#include "common/base/random.h"
#include "peer/features/objects/replica.h"
#include "peer/overlay/world.h"

namespace earshot::wire {
class Gossip;
}

namespace earshot::objects {

/// Asks other peers for the objects that we lack, and gives them those that they lack.
class Queries {
 public:
  Queries(const overlay::World& world, net::Transport& transport, Replica& replica,
          Counters& counters, Random random)
      : world_(world),
        transport_(transport),
        replica_(replica),
        counters_(counters),
        random_(random) {}

  /// Takes a query or an answer.
  void take(const wire::Gossip& gossip, const net::Endpoint& sender, overlay::Beacon beacon);

  /// For the objects in `wanted`, which is centred on the beacon, but not in `known`.
  void ask(std::span<const net::Endpoint> helpers, const Area& wanted,
           const std::optional<Area>& known);
  void answer();

 private:
  struct Query {
    net::Endpoint from;
    Area wanted;
    Area known;
    std::uint32_t salt = 0;
    std::uint32_t shards = 0;
    std::vector<std::uint16_t> held;  // Sorted.

    [[nodiscard]] bool is_about(const Copy& copy) const;
  };

  void answer(const Query& query);

  const overlay::World& world_;
  net::Transport& transport_;
  Replica& replica_;
  Counters& counters_;
  Random random_;
  std::vector<Query> waiting_;
};

}  // namespace earshot::objects
