#pragma once

#include <span>

#include "common/base/random.h"
#include "peer/features/objects/helper.h"
#include "peer/net/transport.h"
#include "peer/overlay/world.h"

namespace earshot::wire {
class Gossip_Exchange;  // NOLINT(readability-identifier-naming): Protobuf's name.
}

namespace earshot::objects {

/// The paper's way to find helpers. Peers swap views with random peers, which keeps everyone within
/// reach, and with their helpers, which leads to better ones.
class CoverageOverlay {
 public:
  CoverageOverlay(const overlay::World& world, net::Transport& transport, Random random)
      : world_(world), transport_(transport), random_(random) {}

  /// False if it is malformed.
  [[nodiscard]] bool take(const wire::Gossip_Exchange& exchange, const net::Inbound& in,
                          overlay::Beacon beacon);

  /// Answers the swaps that others have begun.
  void tick(Time now, const Area& aoi);
  /// Chooses the helpers anew, and begins one swap of each kind. The acquaintances stand in for a
  /// random view that has run dry.
  [[nodiscard]] const std::vector<Helper>& play_round(std::span<const Helper> acquaintances);

 private:
  struct Caller {
    Helper helper;
    bool for_coverage = false;
  };

  [[nodiscard]] std::vector<Helper> everyone() const;
  void send(const Helper& to, bool for_coverage, bool is_reply);

  const overlay::World& world_;
  net::Transport& transport_;
  Random random_;
  Time now_;
  Area aoi_;

  std::vector<Helper> sample_;
  std::vector<Helper> helpers_;
  std::vector<Helper> heard_of_;  // Since the last round.
  std::vector<Caller> callers_;
};

}  // namespace earshot::objects
