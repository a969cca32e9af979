#include "tools/analysis/score/view_judge.h"

#include "common/map/map.h"
#include "proto/log.pb.h"

namespace earshot::score {
namespace {

// In radii.
constexpr double kInnerRadius = 0.75;
constexpr double kGhostDistance = 1.25;

constexpr std::size_t kMostOutsiders = 1'000'000;

void add_share(Mean& mean, Coverage coverage) {
  if (const auto share = ratio(coverage.shown, coverage.present)) mean.add(*share);
}

}  // namespace

void ViewTally::add(const ViewTally& other) {
  consistency.add(other.consistency);
  consistency_inner.add(other.consistency_inner);
  ghosts.add(other.ghosts);
  drift.add(other.drift);
  heading_error.add(other.heading_error);
  neighbours.add(other.neighbours);
  hidden_shown.add(other.hidden_shown);
}

bool ViewJudge::is_hidden(Vec2 from, Vec2 to) const {
  return map_ != nullptr && !map_->is_clear(from, to, map_->doors_at_first());
}

std::optional<Vec2> ViewJudge::open_view(const Watcher& watcher) {
  ++view_number_;
  missed_.clear();
  last_shown_in_.resize(truth_.size());
  const Path::Leg& leg = truth_.leg_at(watcher.avatar, watcher.time);
  return leg.present ? std::optional(leg.position(watcher.time)) : std::nullopt;
}

ViewJudge::Coverages ViewJudge::count_marked(const Watcher& watcher, Vec2 centre) {
  Coverages counts;
  truth_.visit_near(watcher.time, centre, watcher.aoi, [&](Avatar avatar, Vec2 position) {
    const double away = aoi_distance(shape_, position - centre);
    const int inside =
        away <= watcher.aoi && avatar != watcher.avatar && !is_hidden(centre, position) ? 1 : 0;
    const int inner = away <= kInnerRadius * watcher.aoi ? inside : 0;
    const int shown = last_shown_in_[avatar] == view_number_ ? 1 : 0;
    counts.whole.present += inside;
    counts.whole.shown += inside * shown;
    counts.inner.present += inner;
    counts.inner.shown += inner * shown;
    if (inside > shown) missed_.push_back(avatar);
  });
  return counts;
}

Coverage ViewJudge::coverage(const Watcher& watcher, std::span<const std::uint64_t> shown) {
  const auto centre = open_view(watcher);
  if (!centre) return {};
  for (const std::uint64_t peer : shown) {
    if (const auto avatar = truth_.find(PeerId{peer})) last_shown_in_[*avatar] = view_number_;
  }
  return count_marked(watcher, *centre).whole;
}

int ViewJudge::count_outsiders() const {
  // The log of one may have come since.
  return static_cast<int>(
      std::ranges::count_if(outsiders_, [&](PeerId peer) { return truth_.is_outsider(peer); }));
}

ViewTally ViewJudge::judge(const Watcher& watcher, const log::ViewSample& view, Time fresh_after) {
  ViewTally tally;
  const auto centre = open_view(watcher);
  if (!centre) return tally;

  for (int entry = 0; entry < view.peer_size(); ++entry) {
    const auto avatar = truth_.find(PeerId{view.peer(entry)});
    if (!avatar && truth_.is_outsider(PeerId{view.peer(entry)})) {
      if (outsiders_.size() < kMostOutsiders) outsiders_.insert(PeerId{view.peer(entry)});
      continue;
    }
    const Path::Leg leg = avatar ? truth_.leg_at(*avatar, watcher.time) : Path::Leg{};
    const Vec2 position = leg.position(watcher.time);
    const double away = aoi_distance(shape_, position - *centre);
    tally.ghosts.add(!leg.present || away > kGhostDistance * watcher.aoi ? 1 : 0);
    const bool hidden = leg.present && is_hidden(*centre, position);
    if (map_ != nullptr) tally.hidden_shown.add(hidden ? 1 : 0);
    if (!leg.present || away > watcher.aoi || hidden) continue;

    last_shown_in_[*avatar] = view_number_;
    if (!leg.is_logged(watcher.time)) continue;
    const double drift = distance({view.x(entry), view.y(entry)}, position);
    tally.drift.add(drift);
    drifts_.add(drift);
    if (view.heading_size() > 0) {
      if (const auto error = truth_.path(*avatar).heading_error(watcher.time, view.heading(entry)))
        tally.heading_error.add(*error);
    }

    const Time arrived = watcher.time - Duration{view.arrived_before_us(entry)};
    if (arrived <= fresh_after) continue;
    const auto sequence = static_cast<std::uint16_t>(view.sequence(entry));
    if (const auto made = truth_.path(*avatar).made_at(sequence, watcher.time)) {
      latencies_.add(to_seconds(arrived - *made));
    }
  }

  const Coverages counts = count_marked(watcher, *centre);
  add_share(tally.consistency, counts.whole);
  add_share(tally.consistency_inner, counts.inner);
  tally.neighbours.add(counts.whole.present);
  return tally;
}

}  // namespace earshot::score
