#pragma once

#include "peer/cast/record_codec.h"
#include "peer/track/mesh.h"
#include "peer/track/publisher.h"
#include "peer/track/rivals.h"

namespace earshot::track {

/// Works out what each mate should get from us. News goes to it from its two closest mates, and
/// from all near the origin. A track that comes into its range is handed over by the closest, and
/// mentioned by the second. A slow audit mentions every track now and then, which mends whatever
/// else went wrong.
class Spreader {
 public:
  Spreader(const overlay::World& world, const cast::RecordCodec& radii, Holdings& holdings,
           Mesh& mesh, const Publisher& publisher)
      : world_(world), radii_(radii), holdings_(holdings), mesh_(mesh), publisher_(publisher) {}

  /// Sends this tick's blocks.
  void tick(const Scene& scene, bool has_own_news, bool must_flush = false);
  /// The mates that a parcel from this centre goes on to.
  void find_ways(const Scene& scene, Point centre, double reach, std::vector<link::Endpoint>& out);

 private:
  [[nodiscard]] double reach_of(const Mate& mate, const cast::Known& known, double usual) const {
    return known.aoi <= mate.standing->range ? usual : radii_.reach_for(known.aoi);
  }
  [[nodiscard]] bool may_wait(const Scene& scene);
  void serve(Mate& mate, const Scene& scene, bool has_own_news, Block& block);
  void add_requests(Mate& mate, const Scene& scene, Block& block);
  void add_news(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block);
  void prime(Mate& mate, const Scene& scene);
  void add_hand_overs(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block);
  void add_audit(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block);

  const overlay::World& world_;
  const cast::RecordCodec& radii_;
  Holdings& holdings_;
  Mesh& mesh_;
  const Publisher& publisher_;
  bool has_own_news_ = false;
  Time flushed_ = kLongAgo;
  Vec2 flushed_velocity_;
};

}  // namespace earshot::track
