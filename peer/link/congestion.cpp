#include "peer/link/congestion.h"

#include <algorithm>
#include <utility>

namespace earshot::link {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestQueue = 120ms;
// Less may be a poor radio, which sending less would not mend.
constexpr double kMostLoss = 0.2;
// A step needs time to show.
constexpr Duration kStepPeriod = 600ms;
constexpr double kStep = 0.12;
constexpr double kReliefPerSecond = 0.02;

template <typename Samples>
void push(Samples& samples, typename Samples::value_type value) {
  std::shift_left(samples.begin(), samples.end(), 1);
  samples.back() = value;
}

// The second lowest, so that it takes four links of five.
auto most_reach(auto samples) {
  std::ranges::sort(samples);
  return samples[1];
}

}  // namespace

void Congestion::note_delay(Duration excess, Time now) {
  push(delays_, excess);
  judge(now);
}

void Congestion::note_loss(double share, Time now) {
  push(losses_, share);
  judge(now);
}

Duration Congestion::queue() const { return most_reach(delays_); }

void Congestion::judge(Time now) {
  if (now - raised_ < kStepPeriod) return;
  if (queue() <= kLongestQueue && most_reach(losses_) <= kMostLoss) return;
  backoff_ = std::min(backoff_ + kStep, 1.0);
  raised_ = now;
}

void Congestion::tick(Time now) {
  const double seconds = std::min(to_seconds(now - std::exchange(now_, now)), 1.0);
  if (now - raised_ > 2 * kStepPeriod) {
    backoff_ = std::max(backoff_ - kReliefPerSecond * seconds, 0.0);
  }
}

}  // namespace earshot::link
