#pragma once

#include "peer/api/live/live_peer.h"
#include "peer/daemon/log/line_builder.h"

namespace earshot::daemon {

/// What control clients talk to. In a swarm it logs their moves and messages, so that a user's
/// program is scored as the built-in bots are.
class ScoredPeer final : public api::Peer {
 public:
  ScoredPeer(api::LivePeer& peer, log::LineBuilder& lines) : peer_(peer), lines_(lines) {}

  api::Receipt execute(api::Command command) override;
  [[nodiscard]] View view(Smoothing smoothing) const override { return peer_.view(smoothing); }
  [[nodiscard]] net::WorldClock::Reading clock() const override { return peer_.clock(); }
  [[nodiscard]] api::Totals totals() const override { return peer_.totals(); }

 private:
  api::LivePeer& peer_;
  log::LineBuilder& lines_;
};

}  // namespace earshot::daemon
