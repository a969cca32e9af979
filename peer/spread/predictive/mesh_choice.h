#pragma once

#include <functional>

#include "common/base/random.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Chooses the links that we need: a few that leave no direction uncovered, about half a reach
/// long, to strong peers that go our way, since such links last.
class MeshChoice {
 public:
  MeshChoice(const overlay::World& world, const Tuning& tuning, Mesh& mesh, Random random,
             std::function<bool(EntityId)> is_in_view)
      : world_(world),
        tuning_(tuning),
        mesh_(mesh),
        random_(random),
        is_in_view_(std::move(is_in_view)) {}

  /// Sets our need of each link that is not vital, and opens those that are missing.
  void choose(const Scene& scene);
  /// Links for a moment to any avatar, to see that it lives. Without that, one whose mesh peers all
  /// died with it would be held for good.
  void probe_anyone(const Scene& scene);
  /// The same for an avatar that no mesh peer has announced for long. We may have missed its
  /// tombstone.
  void probe_the_unvouched(const Scene& scene);

 private:
  struct Spoke {
    double angle = 0;
    double worth = 0;
    MeshPeer* peer = nullptr;  // Null if it must stay.
  };

  [[nodiscard]] bool can_open(const Sighting& sighting, Time now) const;
  bool open(const Sighting& sighting, Time now, Need need);
  void probe(const Sighting& sighting, Time now);
  void prune(double widest_gap);
  bool settle_for_weak(const Scene& scene, double from, double width, std::size_t rivals);
  void cover_open_side(const Scene& scene, double from, double width, std::size_t rivals);
  [[nodiscard]] const Sighting* find_filler(const Scene& scene, double from, double width,
                                            bool shuns_weak, std::size_t rivals);

  const overlay::World& world_;
  const Tuning& tuning_;
  Mesh& mesh_;
  Random random_;
  std::function<bool(EntityId)> is_in_view_;
  std::vector<Spoke> spokes_;
  Time doubted_ = kLongAgo;
};

}  // namespace earshot::predictive
