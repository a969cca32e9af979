#pragma once

#include <array>

#include "peer/interest/horizon.h"
#include "peer/interest/vista.h"
#include "peer/spread/predictive/holdings.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Works out our horizon: we need the tracks of those whom we can see, and of those whom a mesh
/// peer behind us needs and will get from us. Mesh peers send us little else.
class Demand {
 public:
  Demand(const overlay::World& world, const Holdings& holdings, Mesh& mesh)
      : world_(world), holdings_(holdings), mesh_(mesh), vista_(world) {}

  /// Call once a tick, after the survey.
  void review(const Scene& scene, std::int32_t aoi);

  [[nodiscard]] const interest::Horizon& horizon() const { return told_.front(); }
  /// Whether to go on holding an avatar that is within our reach. `close` is the square of how
  /// close it is, or soon will be.
  [[nodiscard]] bool keeps(const Scene& scene, EntityId entity, Vec2 at, double close) const;

 private:
  void follow_crowd(const Scene& scene);
  void add_needs_of(const MeshPeer& peer, const Scene& scene, interest::Horizon& needed) const;

  const overlay::World& world_;
  const Holdings& holdings_;
  Mesh& mesh_;
  interest::Vista vista_;
  // At the last reviews, the latest first.
  std::array<interest::Horizon, 3> needed_;
  std::array<interest::Horizon, 4> told_;
  interest::Horizon kept_;  // It shrinks later, when mesh peers have surely heard.
  double least_ = 1;        // In reaches: the horizon is nowhere closer.
  Time reviewed_ = kLongAgo;
};

}  // namespace earshot::predictive
