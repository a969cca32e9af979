#include "tools/analysis/score/near_judge.h"

#include <algorithm>

#include "proto/log.pb.h"

namespace earshot::score {
namespace {

constexpr double kFrameSeconds = 1.0 / 30;
// At other frame rates, a step is measured between two frames that are about so far apart.
constexpr double kShortestFrame = 0.7 * kFrameSeconds;
constexpr double kLongestFrame = 1.55 * kFrameSeconds;
constexpr double kTeleportSpeeds = 3;  // In the world's top speeds.
constexpr Duration kTeleportShownWithin = std::chrono::seconds(1);

}  // namespace

void NearTally::add(const NearTally& other) {
  drift.add(other.drift);
  heading_error.add(other.heading_error);
  snaps += other.snaps;
  avatar_seconds += other.avatar_seconds;
}

void NearJudge::find_nearest(const Watcher& watcher) {
  nearest_.clear();
  const Path::Leg& own = truth_.leg_at(watcher.avatar, watcher.time);
  if (!own.present) return;
  const Vec2 centre = own.position(watcher.time);
  truth_.visit_near(watcher.time, centre, watcher.aoi, [&](Avatar avatar, Vec2 position) {
    if (avatar != watcher.avatar && aoi_distance(shape_, position - centre) <= watcher.aoi &&
        !views_.is_hidden(centre, position))
      nearest_.emplace_back(distance(position, centre), avatar);
  });
  if (nearest_.size() <= kNearest) return;
  std::ranges::nth_element(nearest_, nearest_.begin() + kNearest);
  nearest_.resize(kNearest);
}

NearTally NearJudge::judge(const Watcher& watcher, const Frame& frame) {
  find_nearest(watcher);
  NearTally tally;
  drawn_.clear();
  const log::NearSample& sample = *frame.sample;
  for (int row = frame.first; row < frame.first + frame.count; ++row) {
    const auto avatar = truth_.find(PeerId{sample.peer(static_cast<int>(sample.who(row)))});
    if (!avatar) continue;
    const Path::Leg& leg = truth_.leg_at(*avatar, watcher.time);
    if (!leg.present || !leg.is_logged(watcher.time)) continue;
    const Vec2 error = Vec2{sample.x(row), sample.y(row)} - leg.position(watcher.time);
    drawn_.push_back({*avatar, error});
    if (std::ranges::count(nearest_, *avatar, &std::pair<double, Avatar>::second) == 0) continue;
    tally.drift.add(length(error));
    drifts_.add(length(error));
    if (sample.heading_size() == 0) continue;
    if (const auto off = truth_.path(*avatar).heading_error(watcher.time, sample.heading(row)))
      tally.heading_error.add(*off);
  }
  count_snaps(watcher, sample.max_speed(), tally);
  return tally;
}

void NearJudge::count_snaps(const Watcher& watcher, double max_speed, NearTally& tally) {
  Earlier& earlier = earlier_[watcher.avatar];
  const double seconds = to_seconds(watcher.time - earlier.time);
  if (seconds < kShortestFrame) return;
  for (const auto& [away, avatar] : nearest_) {
    const auto then = std::ranges::find(earlier.drawn, avatar, &Drawn::avatar);
    const auto now = std::ranges::find(drawn_, avatar, &Drawn::avatar);
    if (seconds > kLongestFrame || then == earlier.drawn.end() || now == drawn_.end()) continue;
    const bool snaps = distance(then->error, now->error) > max_speed * kFrameSeconds;
    if (snaps && truth_.path(avatar).exceeds_speed(watcher.time - kTeleportShownWithin,
                                                   watcher.time, kTeleportSpeeds * max_speed))
      continue;
    tally.snaps += snaps ? 1 : 0;
    tally.avatar_seconds += seconds;
  }
  earlier.time = watcher.time;
  earlier.drawn = drawn_;
}

void NearJudge::forget_before(Time time) {
  std::erase_if(earlier_, [&](const auto& entry) { return entry.second.time < time; });
}

}  // namespace earshot::score
