#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <unordered_set>
#include <vector>

#include "common/geometry/aoi_shape.h"
#include "tools/analysis/score/distribution.h"
#include "tools/analysis/score/truth.h"

namespace earshot::log {
class ViewSample;
}

namespace earshot::map {
class Map;
}

namespace earshot::score {

/// Whose view, and when.
struct Watcher {
  Avatar avatar = 0;
  Time time;
  double aoi = 0;
};

/// Avatars truly within some radius, and how many of those a view shows.
struct Coverage {
  int present = 0;
  int shown = 0;
};

/// The means over any number of views.
struct ViewTally {
  Mean consistency;
  Mean consistency_inner;
  Mean ghosts;
  Mean drift;
  Mean heading_error;
  Mean neighbours;
  Mean hidden_shown;  // On a map only.

  void add(const ViewTally& other);
};

/// Compares views with the truth, which must be indexed for their instants.
class ViewJudge {
 public:
  /// On a map, an AOI truly holds only what a ray reaches, with the doors as they are at first.
  ViewJudge(Truth& truth, AoiShape shape, const map::Map* map)
      : truth_(truth), shape_(shape), map_(map) {}

  /// Also adds to drifts() and latencies(). Only records that arrived after `fresh_after` are
  /// timed, so that none counts twice.
  [[nodiscard]] ViewTally judge(const Watcher& watcher, const log::ViewSample& view,
                                Time fresh_after);

  /// How much of the watcher's AOI these peers make up.
  [[nodiscard]] Coverage coverage(const Watcher& watcher, std::span<const std::uint64_t> shown);

  [[nodiscard]] bool is_hidden(Vec2 from, Vec2 to) const;

  /// The avatars in the AOI that the last view lacked.
  [[nodiscard]] const std::vector<Avatar>& missed() const { return missed_; }

  /// Of the avatars that views have shown.
  [[nodiscard]] int count_outsiders() const;

  [[nodiscard]] const Histogram& drifts() const { return drifts_; }
  [[nodiscard]] const Histogram& latencies() const { return latencies_; }

 private:
  struct Coverages {
    Coverage whole;
    Coverage inner;
  };

  /// Starts a view with nobody marked as shown, and gives the watcher's position.
  [[nodiscard]] std::optional<Vec2> open_view(const Watcher& watcher);
  [[nodiscard]] Coverages count_marked(const Watcher& watcher, Vec2 centre);

  Truth& truth_;
  AoiShape shape_;
  const map::Map* map_;
  std::uint64_t view_number_ = 0;
  std::vector<std::uint64_t> last_shown_in_;  // By avatar.
  std::vector<Avatar> missed_;
  std::unordered_set<PeerId> outsiders_;
  Histogram drifts_;
  Histogram latencies_;
};

}  // namespace earshot::score
