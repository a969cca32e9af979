#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/geometry/aoi_shape.h"
#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/snapshot.h"

namespace earshot::log {
class Line;
}

namespace earshot::map {
class Map;
}

namespace earshot::score {

/// Scores a run from its peers' log lines, as they come. It knows nothing of the protocol: the
/// truth for a view is where every other avatar's own log puts it at that instant.
///
/// Times are on the run's clock, as in the lines. Memory holds the lines not yet scored, ten
/// seconds of each live avatar's trail, and a few totals for each peer and each second.
class Scorer {
 public:
  /// A map must outlive it.
  explicit Scorer(AoiShape shape, const map::Map* map = nullptr);
  ~Scorer();
  Scorer(const Scorer&) = delete;
  Scorer& operator=(const Scorer&) = delete;

  /// Also scores so many groups apart: what their members sent, saw and said. Call it first.
  void score_groups(std::size_t count);

  /// Is called for each second, just before seconds() has it. Set it before the first line.
  void on_snapshot(std::function<void(const Snapshot&)> take);

  /// Give it every line from each peer's start, in the order that the peer wrote them. Peers may
  /// interleave in any way. So may the world server's. Move the line in: a view is large.
  void add(log::Line line);

  /// The peer ended without a goodbye. Call it after adding the peer's last line. A later line
  /// brings it back.
  void note_death(PeerId peer, Time when);

  /// For real peers, whom a game may join. An avatar that has neither a line nor a death is then
  /// left out of the views. Without this it is a ghost.
  void expect_outsiders();

  /// Only what comes after `begin`, up to and including `end`, counts. Joins are timed whenever
  /// they happen, if a peer's first line comes before advance() has passed it. Set it before
  /// advance() passes `begin`. A later call may move the end, as on Ctrl-C.
  void set_window(Time begin, Time end);

  /// Scores the lines up to this time. Every live peer's lines must reach it, so it trails the
  /// clock by a second unless all peers log at the same instants. An avatar whose lines fall short
  /// is taken to stand at its last position.
  void advance(Time complete_until);

  /// Scores all that is left, up to the end of the window.
  void finish();

  /// The whole seconds of the window that are scored so far.
  [[nodiscard]] const std::vector<Second>& seconds() const;

  [[nodiscard]] Summary summary() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
  std::vector<std::unique_ptr<Scorer>> groups_;
};

}  // namespace earshot::score
