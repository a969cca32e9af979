#include "peer/spread/predictive/velocity_estimator.h"

#include <algorithm>
#include <array>

namespace earshot::predictive {
namespace {

constexpr std::size_t kMostSamples = 16;
constexpr std::size_t kJudgedAfterSamples = 5;

}  // namespace

void VelocityEstimator::note(Time now, Vec2 position, bool jumped) {
  if (jumped) samples_.clear();
  if (!samples_.empty() && samples_.back().when >= now) samples_.pop_back();
  if (samples_.size() == kMostSamples) samples_.erase(samples_.begin());
  samples_.push_back({now, position});
  if (samples_.size() < 2) return;
  samples_.back().straight = velocity_since(start_of_line());
  samples_.back().smooth = velocity_since(0);
  if (samples_.size() <= kJudgedAfterSamples) return;

  const Sample& then = samples_.end()[-1 - std::ptrdiff_t{kJudgedAfterSamples}];
  const auto error_of = [&](Vec2 velocity) {
    return distance(then.position + velocity * to_seconds(now - then.when), position);
  };
  const double straight = error_of(then.straight);
  const double smooth = error_of(then.smooth);
  // Errors below a step do not show.
  smooth_lead_ +=
      ((straight - smooth) / (straight + smooth + 1) - smooth_lead_) / tuning_.samples_remembered;
}

bool VelocityEstimator::sways() const { return smooth_lead_ > tuning_.least_smooth_lead; }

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
  std::array<double, kMostSamples> jitters{};
  for (std::size_t i = 1; i < last; ++i) jitters[i - 1] = deviation(i - 1, i, i + 1);
  const auto usual = jitters.begin() + static_cast<std::ptrdiff_t>((last - 1) / 3);
  std::nth_element(jitters.begin(), usual, jitters.begin() + static_cast<std::ptrdiff_t>(last - 1));

  const auto is_straight_from = [&](std::size_t first) {
    for (std::size_t i = first + 1; i < last; ++i) {
      if (deviation(first, i, last) > *usual * tuning_.tolerated_jitters) return false;
    }
    return true;
  };
  std::size_t first = last - 1;
  while (first > 0 && is_straight_from(first - 1)) --first;
  return first;
}

Duration VelocityEstimator::rest() const {
  auto sample = samples_.rbegin();
  while (sample + 1 != samples_.rend() && (sample + 1)->position == sample->position) ++sample;
  return samples_.back().when - sample->when;
}

}  // namespace earshot::predictive
