#pragma once

#include <span>

#include "peer/cast/parcels.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/planner.h"
#include "peer/spread/predictive/publisher.h"

namespace earshot::predictive {

/// Sends each mate its block: our own track, what the Planner offers it, and the answers to its
/// requests. What the uplink has no room for is not lost, but offered again as it stands by then.
class Spreader {
 public:
  Spreader(const overlay::World& world, net::Transport& transport, const cast::RecordCodec& radii,
           Holdings& holdings, Mesh& mesh, const Publisher& publisher)
      : world_(world),
        transport_(transport),
        radii_(radii),
        holdings_(holdings),
        mesh_(mesh),
        publisher_(publisher) {}

  /// Sends this tick's blocks.
  void tick(const Scene& scene, bool has_own_news, bool must_flush = false);
  /// The mates that a parcel from this centre goes on to.
  void find_ways(const Scene& scene, Point centre, double reach, bool takes_all,
                 std::vector<cast::Way>& out);

 private:
  [[nodiscard]] bool may_wait(const Scene& scene);
  void offer_header(Mate& mate, std::vector<Offer>& out) const;
  void offer_all(Mate& mate, const Scene& scene, std::vector<Offer>& out);
  void offer_requests(Mate& mate, const Scene& scene, std::vector<Offer>& out);
  void send(Mate& mate, const Scene& scene, std::span<const Offer> offers);
  void add(const Offer& offer, Block& block);
  void put_off(const Offer& offer, Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const cast::RecordCodec& radii_;
  Holdings& holdings_;
  Mesh& mesh_;
  const Publisher& publisher_;
  bool has_own_news_ = false;
  Time flushed_ = kLongAgo;
  Vec2 flushed_velocity_;
};

}  // namespace earshot::predictive
