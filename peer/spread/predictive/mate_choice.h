#pragma once

#include "common/base/random.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Chooses the links that we need: a few that leave no direction uncovered, about half a reach
/// long, to strong peers that go our way, since such links last.
class MateChoice {
 public:
  MateChoice(const overlay::World& world, Mesh& mesh, Random random)
      : world_(world), mesh_(mesh), random_(random) {}

  /// Sets our need of each link that is not vital, and opens those that are missing.
  void choose(const Scene& scene);
  /// Links for a moment to any avatar, to see that it lives. Without that, one whose mates all died
  /// with it would be held for good.
  void call_anyone(const Scene& scene);
  /// The same for an avatar that no mate has mentioned for long. We may have missed its tombstone.
  void call_the_unvouched(const Scene& scene);

 private:
  struct Spoke {
    double angle = 0;
    double worth = 0;
    Mate* mate = nullptr;  // Null if it must stay.
  };

  [[nodiscard]] bool can_open(const Sighting& sighting, Time now) const;
  bool open(const Sighting& sighting, Time now, Need need);
  void call(const Sighting& sighting, Time now);
  void prune(double widest_gap);
  bool settle_for_weak(const Scene& scene, double from, double width, std::size_t rivals);
  void cover_open_side(const Scene& scene, double from, double width, std::size_t rivals);
  [[nodiscard]] const Sighting* find_filler(const Scene& scene, double from, double width,
                                            bool shuns_weak, std::size_t rivals);

  const overlay::World& world_;
  Mesh& mesh_;
  Random random_;
  std::vector<Spoke> spokes_;
  Time doubted_ = kLongAgo;
};

}  // namespace earshot::predictive
