#include "peer/link/congestion.h"

#include <algorithm>
#include <utility>

namespace earshot::link {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestQueue = 100ms;
// Less may be a poor radio, which sending less would not mend.
constexpr double kMostLoss = 0.3;
constexpr std::size_t kTellingLinks = 3;
constexpr Duration kTroubleLife = 2500ms;

constexpr double kCut = 0.8;
constexpr Duration kCutPeriod = 2s;  // A queue needs time to drain.
// Each overload is costly, so the budget grows slowly at first: by a tenth in half a minute, and to
// twice its size in a minute and a half.
constexpr double kGrowthPerSecondSquared = 2e-4;
constexpr double kForgottenAtTimesTheRate = 10;
// Back-off for each second's worth of the budget that is overspent.
constexpr double kGain = 1.5;
// The rest is for bursts, which the limit would else cut off.
constexpr double kShareOfLimit = 0.8;

}  // namespace

void Congestion::set_limit(double limit) { budget_ = ceiling_ = limit * kShareOfLimit; }

void Congestion::note_report(Tag peer, Duration excess, double loss, Time now) {
  std::erase_if(troubles_, [&](const Trouble& trouble) { return trouble.peer == peer; });
  if (excess <= kLongestQueue && loss <= kMostLoss) return;
  if (troubles_.size() == kTellingLinks) troubles_.erase(troubles_.begin());
  troubles_.push_back({peer, now, loss});
  if (troubles_.size() < kTellingLinks || now - cut_ < kCutPeriod || rate_ <= 0 || backoff_ == 1)
    return;
  const double least_loss = std::ranges::min(troubles_, {}, &Trouble::loss).loss;
  // While a queue drains, the rate is below what the uplink carries.
  budget_ = (backoff_ > 0 ? *budget_ : rate_) * kCut * std::max(1 - least_loss, kCut);
  cut_ = now;
  troubles_.clear();
}

bool Congestion::is_wary() const { return !troubles_.empty() || backoff_ > 0; }

void Congestion::tick(Time now, std::uint64_t sent_bytes) {
  const double seconds = std::min(to_seconds(now - std::exchange(now_, now)), 1.0);
  const auto bytes = static_cast<double>(sent_bytes - std::exchange(sent_bytes_, sent_bytes));
  rate_ += bytes - rate_ * seconds;
  std::erase_if(troubles_,
                [&](const Trouble& trouble) { return now - trouble.when > kTroubleLife; });
  if (!budget_) return;
  backoff_ = std::clamp(backoff_ + kGain * (bytes / *budget_ - seconds), 0.0, 1.0);
  *budget_ *= 1 + kGrowthPerSecondSquared * to_seconds(now - cut_) * seconds;
  if (*budget_ > kForgottenAtTimesTheRate * rate_ && backoff_ == 0) budget_ = ceiling_;
  if (ceiling_) budget_ = std::min(*budget_, *ceiling_);
}

}  // namespace earshot::link
