#pragma once

#include <functional>

#include "common/base/random.h"
#include "peer/spread/audience.h"
#include "peer/spread/predictive/inquiries.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Far tracks are not signed. This compares the copies that different relays bring, and has the
/// origin asked on a conflict, on word of its death, when it is near, and now and then by chance.
/// Once we have met lies, surprising news needs a second source before it is taken or passed on.
class CrossCheck {
 public:
  CrossCheck(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
             net::Transport& transport, Holdings& holdings, Random random)
      : world_(world),
        tuning_(tuning),
        transport_(transport),
        holdings_(holdings),
        random_(random),
        reputation_(tuning),
        inquiries_(world, tuning, codec, transport, holdings, reputation_) {}

  /// Gives the track to the holdings, unless it must wait for a second source.
  Holdings::Verdict admit(const Track& track, const net::Inbound& in, std::uint32_t link);
  /// Chooses whom to ask. Call while the scene has its sightings.
  void survey(const Scene& scene, std::span<const spread::NearPeer> nearest);
  /// Asks everybody, since a mesh in which most have died can neither find nor tell who they are.
  void call_roll(const Scene& scene, bool has_lost_most);
  /// Asks them. Entries of the roster may move.
  void tick(Time now);

  [[nodiscard]] Reputation& reputation() { return reputation_; }
  [[nodiscard]] std::size_t table_entries() const { return inquiries_.size(); }

 private:
  using Reason = Inquiries::Reason;

  void judge_by_owner(const roster::Known& known, const Track& track, Time now);
  void compare_with_held(const roster::Known& known, const Track& track, net::Tag relay, Time now);
  /// Whether another relay has said the same.
  [[nodiscard]] bool is_seconded(const Track& track, net::Tag relay, Time now);
  [[nodiscard]] bool is_surprising(const roster::Known& known, const Track& track, net::Tag relay,
                                   Time now) const;
  void note_claim(const Track& track, net::Tag relay, Reason reason, Time now, Duration wait);
  /// Its uplink has no room for a handshake with everybody who would like to ask it.
  [[nodiscard]] bool is_spared(const roster::Known& known) const;
  void verify_near(const Scene& scene, std::span<const spread::NearPeer> nearest);
  void spot_check(const Scene& scene);

  const overlay::World& world_;
  const Tuning& tuning_;
  net::Transport& transport_;
  Holdings& holdings_;
  Random random_;
  Reputation reputation_;
  Inquiries inquiries_;
  Time roll_called_ = kLongAgo;
  Time next_spot_check_ = kLongAgo;
  std::size_t distrusted_ = 0;  // At the last tick.
};

}  // namespace earshot::predictive
