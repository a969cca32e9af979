#pragma once

#include "peer/spread/predictive/forwarding_order.h"
#include "peer/spread/predictive/offer.h"
#include "peer/spread/radii.h"

namespace earshot::predictive {

/// Works out which of the others' tracks one mesh peer should get from us. A change goes to it from
/// its two closest mesh peers, and from all near the origin. A track that comes into its range is
/// handed over by the closest, and the second sends an IHAVE. Anti-entropy sends an IHAVE of every
/// track now and then, which mends whatever else went wrong. Lives for one tick.
class Planner {
 public:
  /// The mesh peer is up, and we hold its track.
  Planner(const overlay::World& world, MeshPeer& peer, const Scene& scene, Holdings& holdings);

  /// Guesses what a new mesh peer holds.
  void prime();
  void offer_changes(std::vector<Offer>& out);
  /// In their place, while we cannot guess what it holds.
  void announce_changes();
  /// The changes that found no room earlier, as they stand now.
  void offer_backlog(std::vector<Offer>& out);
  void offer_hand_overs(std::vector<Offer>& out);
  /// Sends an IHAVE of the tracks whose turn has come since the last round, as far as there is
  /// room.
  void anti_entropy(const Track& own, net::Transport& transport, std::vector<IHave>& out);

 private:
  /// How far from the mesh peer that avatar is of use to it.
  [[nodiscard]] double reach_of(const Sighting& sighting) const {
    return reach_of(sighting, &interest::Horizon::towards);
  }
  /// The same for one that it holds already.
  [[nodiscard]] double kept_reach_of(const Sighting& sighting) const {
    return reach_of(sighting, &interest::Horizon::around) * tuning_.kept_within;
  }
  [[nodiscard]] double reach_of(const Sighting& sighting,
                                double (interest::Horizon::*share)(Vec2) const) const;
  /// Whether we are the one to tell the mesh peer of it, which then needs it only as our rival.
  [[nodiscard]] bool is_only_a_rival(const Sighting& sighting) const;
  [[nodiscard]] bool withholds(const TrackState& state) const {
    return (scene_.is_wary && !state.is_vouched) || scene_.now < state.awaited_until;
  }
  /// Whether one copy of it will do. A few tracks have two all the same, to be compared.
  [[nodiscard]] bool is_sole(const TrackState& state) const {
    return state.is_fleeting && !peer_.standing->is_wary &&
           state.version % std::max<std::size_t>(tuning_.tracks_per_comparison, 1) != 0;
  }
  [[nodiscard]] int copies_of(const TrackState& state) const {
    return is_sole(state) ? 1 : tuning_.copies;
  }
  /// Whether we are so close to the origin of a change that we pass it to all our mesh peers.
  [[nodiscard]] bool floods(const TrackChange& change, const TrackState& state, Vec2 origin) const;
  [[nodiscard]] Offer offer(Offer::Kind kind, const Sighting& sighting);

  const overlay::World& world_;
  const Tuning& tuning_;
  MeshPeer& peer_;
  const Scene& scene_;
  Holdings& holdings_;

  ForwardingOrder order_;
  double usual_reach_;
  std::int32_t aoi_;  // The mesh peer's.
  bool needs_all_;
};

}  // namespace earshot::predictive
