#include "tools/analysis/score/join_timer.h"

#include <limits>

namespace earshot::score {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr int kCompletePercent = 90;

}  // namespace

bool JoinTimer::is_waiting(Avatar avatar, Time started) {
  if (avatar >= lives_.size()) lives_.resize(avatar + 1);
  if (lives_[avatar].started != started) {
    lives_[avatar] = {.started = started, .settled = followed_.erase({avatar, started}) == 0};
  }
  return !lives_[avatar].settled;
}

void JoinTimer::note_view(const Watcher& watcher, bool joined, Coverage coverage) {
  Life& life = lives_[watcher.avatar];
  if (!life.slot && coverage.present > 0) {
    life.slot = seconds_.size();
    seconds_.push_back(kNever);
  }
  life.settled =
      coverage.present == 0 ? joined : 100 * coverage.shown >= kCompletePercent * coverage.present;
  if (life.settled && life.slot) seconds_[*life.slot] = to_seconds(watcher.time - life.started);
}

std::optional<double> JoinTimer::median() const {
  const auto median = percentile(seconds_, 0.5);
  return median == kNever ? std::nullopt : median;
}

}  // namespace earshot::score
