#include "peer/net/congestion.h"

#include <algorithm>
#include <array>
#include <utility>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestQueue = 150ms;
// Less may be a poor radio, which sending less would not mend.
constexpr double kMostLoss = 0.3;
constexpr std::uint32_t kDatagramsThatTellLoss = 40;

constexpr std::size_t kLeastSamples = 3;
constexpr std::size_t kMostSamples = 7;
constexpr Duration kSampleLife = 3s;
constexpr Duration kMarkSpacing = 90ms;
constexpr std::size_t kMostMarks = 48;
constexpr Duration kLookBack = 1500ms;
constexpr Duration kJitter = 20ms;

constexpr Duration kWaryFor = 3s;
constexpr double kSurge = 1.6;  // Times the usual rate.
constexpr double kUsualRateSeconds = 10;

constexpr double kShareOfCapacity = 0.85;
constexpr double kMostAboveRate = 1.1;
constexpr double kDeepestCut = 0.4;
constexpr Duration kDrainTime = 400ms;  // Pings within it still show the queue from before the cut.
constexpr Duration kOverloadedFor = 2s;
// A run of cuts is futile if so deep a cut has left so much of the trouble.
constexpr double kFutileBelow = 0.5;
constexpr double kFutileTrouble = 0.7;
constexpr double kUsualLossSeconds = 20;

// Slowly at first, since the last capacity is likely still right: by a tenth in 4 s, twice in 9 s.
constexpr double kGrowthPerSecondCubed = 0.003;
// Per second. It is also the pace while pings show that there is plenty of room.
constexpr double kFastestGrowth = 0.8;
constexpr Duration kNoQueue = 20ms;
constexpr double kPlentyOfRoom = 2;
constexpr Duration kCapacityLife = 60s;

template <typename Samples, typename Field>
auto median_of(const Samples& samples, Field field) {
  std::array<std::decay_t<decltype(samples[0].*field)>, kMostSamples> values{};
  const auto end = std::ranges::transform(samples, values.begin(), field).out;
  const auto middle = values.begin() + (std::ssize(samples) - 1) / 2;
  std::nth_element(values.begin(), middle, end);
  return *middle;
}

}  // namespace

// A line that sent the ping this late sent all that we gave it since any earlier time before that.
double Congestion::least_capacity(const Echo& echo) const {
  double least = 0;
  for (const Mark& mark : marks_) {
    if (mark.time > echo.sent || echo.sent - mark.time > kLookBack) continue;
    least = std::max(least, static_cast<double>(echo.sent_bytes - mark.sent_bytes) /
                                to_seconds(echo.sent - mark.time + *echo.queued + kJitter));
  }
  return least;
}

void Congestion::note_echo(Tag peer, const Echo& echo, Time now) {
  if (!echo.queued || echo.sent < cut_ + kDrainTime) return;
  const double capacity = least_capacity(echo);
  if (capacity == 0) return;
  if (*echo.queued > kLongestQueue || echo.lost > 1 + kMostLoss * echo.datagrams)
    wary_until_ = now + kWaryFor;
  // A busy link must not crowd the others out.
  if (std::ranges::count(samples_, peer, &Sample::peer) == kLeastSamples) {
    samples_.erase(std::ranges::find(samples_, peer, &Sample::peer));
  } else if (samples_.size() == kMostSamples) {
    samples_.erase(samples_.begin());
  }
  samples_.push_back({peer, now, *echo.queued, capacity, echo.datagrams, echo.lost});
}

std::optional<Congestion::Verdict> Congestion::judge(std::size_t links) const {
  std::size_t peers = 0;
  std::uint32_t datagrams = 0;
  std::uint32_t lost = 0;
  std::size_t lossy = 0;
  for (auto sample = samples_.begin(); sample != samples_.end(); ++sample) {
    peers += std::ranges::find(samples_.begin(), sample, sample->peer, &Sample::peer) == sample;
    datagrams += sample->datagrams;
    lost += sample->lost;
    lossy += sample->lost > 0 ? 1 : 0;
  }
  if (samples_.size() < kLeastSamples || peers < std::min(links, kLeastSamples))
    return std::nullopt;
  Verdict verdict{median_of(samples_, &Sample::queued), median_of(samples_, &Sample::capacity)};
  if (2 * lossy > samples_.size() &&
      (datagrams >= kDatagramsThatTellLoss || verdict.queue > kLongestQueue)) {
    verdict.loss = static_cast<double>(lost) / datagrams;
  }
  return verdict;
}

void Congestion::tick(Time now, std::uint64_t sent_bytes, std::size_t links, bool is_short) {
  const double seconds = std::min(to_seconds(now - std::exchange(now_, now)), 1.0);
  rate_ +=
      static_cast<double>(sent_bytes - std::exchange(sent_bytes_, sent_bytes)) - rate_ * seconds;
  usual_rate_ += (rate_ - usual_rate_) * seconds / kUsualRateSeconds;
  usual_loss_ *= 1 - seconds / kUsualLossSeconds;
  if (marks_.empty() || now - marks_.back().time >= kMarkSpacing) {
    if (marks_.size() == kMostMarks) marks_.erase(marks_.begin());
    marks_.push_back({now, sent_bytes});
  }
  if (is_short) was_short_ = now;
  if (rate_ > kSurge * usual_rate_ || (capacity_ && is_short)) wary_until_ = now + kWaryFor;
  if (now - std::max(cut_, was_short_) > kCapacityLife) capacity_.reset();

  std::erase_if(samples_, [&](const Sample& old) { return now - old.arrived > kSampleLife; });
  const std::optional<Verdict> verdict = judge(links);
  if (verdict || now - cut_ > kSampleLife) queue_ = verdict ? verdict->queue : 0s;
  if (verdict && (verdict->queue > kLongestQueue || verdict->loss > kMostLoss + usual_loss_))
    return cut(*verdict);
  if (verdict) episode_.reset();
  if (capacity_ && is_short) grow(seconds);
}

void Congestion::cut(const Verdict& verdict) {
  // A link's quickest time has some of our own bursts in it, so pings make a slow line look faster.
  const double offered =
      std::min(verdict.capacity, rate_ * (verdict.queue > kLongestQueue ? kMostAboveRate : 1));
  const double estimate = std::min(offered, capacity_.value_or(offered)) *
                          std::max(1 - verdict.loss, kDeepestCut) * kShareOfCapacity;
  cut_ = now_;
  seconds_grown_ = 0;
  samples_.clear();
  if (!episode_) episode_ = {estimate};
  episode_->queue = std::max(episode_->queue, verdict.queue);
  episode_->loss = std::max(episode_->loss, verdict.loss);
  const bool has_gone_deep = capacity_ && *capacity_ <= kFutileBelow * episode_->first_estimate;
  const bool has_helped =
      (episode_->queue > kLongestQueue && verdict.queue < episode_->queue * kFutileTrouble) ||
      (episode_->loss > kMostLoss && verdict.loss < episode_->loss * kFutileTrouble);
  const bool is_futile = (capacity_ && *capacity_ < kLeastCapacity / kShareOfCapacity) ||
                         (has_gone_deep && !has_helped);
  if (has_gone_deep) episode_ = {*capacity_, verdict.queue, verdict.loss};
  if (!is_futile) {
    capacity_ = std::max(estimate, kLeastCapacity);
    return;
  }
  capacity_.reset();
  episode_.reset();
  queue_ = {};
  usual_loss_ = verdict.loss;
  way_has_changed_ = true;
}

void Congestion::grow(double seconds) {
  // What holds the peer back may be its own budget, and then nothing is learned.
  if (*capacity_ > kPlentyOfRoom * rate_ + kLeastCapacity) return;
  seconds_grown_ += queue_ > kLongestQueue / 2 ? seconds / 3 : seconds;
  const bool has_plenty =
      samples_.size() > kLeastSamples &&
      std::ranges::count_if(samples_, [](const Sample& one) { return one.queued > kNoQueue; }) <=
          std::ssize(samples_) / std::ptrdiff_t{kMostSamples} &&
      std::ranges::max(samples_, {}, &Sample::capacity).capacity > kPlentyOfRoom * *capacity_;
  const double growth = kGrowthPerSecondCubed * seconds_grown_ * seconds_grown_;
  *capacity_ *= 1 + (has_plenty ? kFastestGrowth : std::min(growth, kFastestGrowth)) * seconds;
}

bool Congestion::is_overloaded() const { return now_ - cut_ < kOverloadedFor; }

}  // namespace earshot::net
