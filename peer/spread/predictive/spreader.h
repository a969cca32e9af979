#pragma once

#include <span>

#include "peer/spread/parcels.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/planner.h"
#include "peer/spread/predictive/publisher.h"

namespace earshot::predictive {

/// Sends each mesh peer its block: our own track, what the Planner offers it, and the answers to
/// its requests. What the uplink has no room for is not lost, but offered again as it stands by
/// then.
class Spreader {
 public:
  Spreader(const overlay::World& world, const Tuning& tuning, net::Transport& transport,
           Holdings& holdings, Mesh& mesh, const Publisher& publisher)
      : world_(world),
        tuning_(tuning),
        transport_(transport),
        holdings_(holdings),
        mesh_(mesh),
        publisher_(publisher) {}

  /// Sends this tick's blocks.
  void tick(const Scene& scene, bool must_flush = false);
  /// We have a new track for all, which goes with the next blocks.
  void note_own_change() { has_own_change_ = true; }
  /// When changes should go on ahead of the next tick, and the sending of them.
  [[nodiscard]] std::optional<Time> next_deadline() const;
  void hurry(const Scene& scene);
  /// The mesh peers that a parcel from this centre goes on to.
  void find_ways(const Scene& scene, const wire::Parcel& parcel, Point centre, bool is_own,
                 std::vector<spread::Way>& out);

 private:
  [[nodiscard]] bool may_wait(const Scene& scene);
  void send_all(std::vector<Offer>& offers, const Scene& scene);
  /// The same, when they are all that our changes need.
  void flush(std::vector<Offer>& offers, const Scene& scene);
  void offer_own(MeshPeer& peer, std::vector<Offer>& out) const;
  void offer_header(MeshPeer& peer, std::vector<Offer>& out) const;
  void offer_all(MeshPeer& peer, const Scene& scene, std::vector<Offer>& out);
  void offer_requests(MeshPeer& peer, const Scene& scene, std::vector<Offer>& out);
  void send(MeshPeer& peer, const Scene& scene, std::span<const Offer> offers);
  void add(const Offer& offer, Block& block);
  void put_off(const Offer& offer, Time now);

  const overlay::World& world_;
  const Tuning& tuning_;
  net::Transport& transport_;
  Holdings& holdings_;
  Mesh& mesh_;
  const Publisher& publisher_;
  bool has_own_change_ = false;
  double changes_per_second_ = 0;  // Of others, of late.
  Duration hurry_gap_ = tuning_.least_hurry_gap;
  Time flushed_ = kLongAgo;
  Time tended_ = kLongAgo;  // The last tick that did not wait.
};

}  // namespace earshot::predictive
