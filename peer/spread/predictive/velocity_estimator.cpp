#include "peer/spread/predictive/velocity_estimator.h"

#include <algorithm>
#include <array>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMostInLine = 16;
constexpr Duration kSampleLife = 1500ms;
// Over less time, the jitter of arrival would outweigh the step.
constexpr Duration kLeastSpacing = 15ms;
constexpr Duration kJudgedAfter = 500ms;
constexpr double kRoundingSteps = 0.01;

}  // namespace

void VelocityEstimator::note(Time now, Vec2 position, bool jumped) {
  if (jumped) samples_.clear();
  const std::size_t count = samples_.size();
  if (count > 0 && (now - samples_.back().when < (count > 1 ? kLeastSpacing / 2 : 1us) ||
                    (count > 1 && samples_.back().when - samples_[count - 2].when < kLeastSpacing)))
    samples_.pop_back();
  while (samples_.size() > 1 && now - samples_.front().when > kSampleLife)
    samples_.erase(samples_.begin());
  samples_.push_back({now, position});
  if (samples_.size() < 2 || now - samples_.front().when < kLeastSpacing / 2) return;
  samples_.back().straight = velocity_since(start_of_line());
  samples_.back().smooth = velocity_since(0);
  judge_estimates();
}

void VelocityEstimator::judge_estimates() {
  const Sample& newest = samples_.back();
  const auto later =
      std::ranges::upper_bound(samples_, newest.when - kJudgedAfter, {}, &Sample::when);
  if (later == samples_.begin()) return;
  const Sample& then = later[-1];
  const auto error_of = [&](Vec2 velocity) {
    return distance(then.position + velocity * to_seconds(newest.when - then.when),
                    newest.position);
  };
  const double straight = error_of(then.straight);
  const double smooth = error_of(then.smooth);
  const double weight =
      to_seconds(newest.when - samples_.end()[-2].when) / tuning_.seconds_remembered;
  // Errors below a step do not show.
  const double lead = is_turning(newest) ? -1 : (straight - smooth) / (straight + smooth + 1);
  smooth_lead_ += (lead - smooth_lead_) * std::min(weight, 0.1);
}

bool VelocityEstimator::sways() const {
  return smooth_lead_ > tuning_.least_smooth_lead && !is_turning(samples_.back());
}

Vec2 VelocityEstimator::velocity() const {
  if (samples_.empty()) return {};
  return sways() ? samples_.back().smooth : samples_.back().straight;
}

Vec2 VelocityEstimator::velocity_since(std::size_t first) const {
  return (samples_.back().position - samples_[first].position) *
         (1 / to_seconds(samples_.back().when - samples_[first].when));
}

double VelocityEstimator::deviation(std::size_t first, std::size_t middle, std::size_t last) const {
  const Sample& from = samples_[first];
  const Sample& to = samples_[last];
  const double share =
      to_seconds(samples_[middle].when - from.when) / to_seconds(to.when - from.when);
  return distance(samples_[middle].position, from.position + (to.position - from.position) * share);
}

std::size_t VelocityEstimator::start_of_line() const {
  const std::size_t last = samples_.size() - 1;
  const std::size_t oldest = samples_.size() - std::min(samples_.size(), kMostInLine);
  std::array<double, kMostInLine> jitters{};
  for (std::size_t i = oldest + 1; i < last; ++i)
    jitters[i - oldest - 1] = deviation(i - 1, i, i + 1);
  const auto count = static_cast<std::ptrdiff_t>(last - oldest - 1);
  const auto usual = jitters.begin() + count / 3;
  std::nth_element(jitters.begin(), usual, jitters.begin() + count);
  const double tolerance = *usual * tuning_.tolerated_jitters + kRoundingSteps;

  const auto is_straight_from = [&](std::size_t first) {
    for (std::size_t i = first + 1; i < last; ++i) {
      if (deviation(first, i, last) > tolerance) return false;
    }
    return true;
  };
  if (is_straight_from(oldest)) return oldest;
  std::size_t first = last - 1;
  while (first > oldest && is_straight_from(first - 1)) --first;
  return first;
}

}  // namespace earshot::predictive
