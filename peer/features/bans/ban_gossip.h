#pragma once

#include <optional>

#include "common/base/random.h"
#include "peer/net/transport.h"
#include "peer/overlay/overlay.h"

namespace earshot::bans {

/// Takes the authority's bans to the whole world and its object server. A new one floods from
/// neighbour to neighbour, who also compare digests to make up for losses, joins and partitions.
class BanGossip {
 public:
  BanGossip(net::Transport& transport, const overlay::Overlay& overlay, Random random)
      : transport_(transport), overlay_(overlay), random_(random) {}

  /// For a packet with `bans`, open or on a link.
  void handle(const net::Inbound& in);
  void tick(Time now, const std::optional<net::Path>& server);

 private:
  [[nodiscard]] const overlay::Contact* choose_partner();

  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  Random random_;
  Time compared_ = kLongAgo;
  Time compared_with_server_ = kLongAgo;
};

}  // namespace earshot::bans
