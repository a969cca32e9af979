#include "peer/audio/jitter_buffer.h"

#include <algorithm>

namespace earshot::audio {
namespace {

constexpr std::size_t kIdleStep = kFrameSamples / 8;
constexpr std::size_t kLeastMargin = kFrameSamples / 2;
constexpr std::size_t kMostMargin = 8 * kFrameSamples;
constexpr std::size_t kMostWaiting = 20;
constexpr int kMostConcealed = 8;
constexpr int kFramesJudged = 16;
constexpr std::int64_t kLongestGap = 50;

}  // namespace

void JitterBuffer::add(std::uint32_t number, voice::Frame frame) {
  const std::int64_t base = next_.value_or(number);
  const std::int64_t whole =
      base + static_cast<std::int32_t>(number - static_cast<std::uint32_t>(base));
  // Far behind, it is from a talker that has started again.
  if (whole < base - kLongestGap) waiting_.clear();
  if (whole < base - kLongestGap || !next_) next_ = whole;
  if (whole < *next_) return;
  waiting_.emplace(whole, std::move(frame));
  if (waiting_.size() <= kMostWaiting) return;
  waiting_.erase(waiting_.begin());
  next_ = waiting_.begin()->first;
}

void JitterBuffer::play_first() {
  const auto first = waiting_.extract(waiting_.begin());
  decoder_.decode(first.mapped().bytes, samples_);
  next_ = first.key() + 1;
  is_playing_ = !first.mapped().ends;
}

// The two frames fade into each other, so that the cut makes no click.
void JitterBuffer::catch_up() {
  least_waiting_ = std::min(least_waiting_, waiting_.size());
  if (++judged_ < kFramesJudged) return;
  judged_ = 0;
  const std::size_t spare = std::exchange(least_waiting_, SIZE_MAX);
  margin_ = std::max(margin_ - margin_ / 64, kLeastMargin);
  if (spare * kFrameSamples <= margin_ || !is_playing_ || waiting_.begin()->first != *next_) return;
  if (spare * kFrameSamples > margin_ + kFrameSamples) judged_ = kFramesJudged * 3 / 4;
  const Samples dropped = samples_;
  play_first();
  for (std::size_t at = 0; at < kFrameSamples; ++at)
    samples_[at] = std::lerp(dropped[at], samples_[at], static_cast<float>(at) / kFrameSamples);
}

void JitterBuffer::refill() {
  played_ = 0;
  size_ = kFrameSamples;
  if (!is_playing_) {
    // Enough may have come at once.
    const std::size_t held = waiting_.size() > 2 ? (waiting_.size() - 2) * kFrameSamples : 0;
    if (waiting_.empty() || waited_ + held < margin_) {
      waited_ = waiting_.empty() ? 0 : waited_ + kIdleStep;
      size_ = kIdleStep;
      std::fill_n(samples_.begin(), size_, 0);
      return;
    }
    next_ = waiting_.begin()->first;
    waited_ = 0;
    concealed_ = 0;
  }
  if (waiting_.empty()) {
    decoder_.conceal({}, samples_);
    is_playing_ = ++concealed_ < kMostConcealed;
    return;
  }
  // What was made up stands for frames that are lost. If they were only late, it has added delay.
  const std::int64_t missing = waiting_.begin()->first - *next_;
  if (concealed_ > missing) margin_ = std::min(margin_ + kFrameSamples / 2, kMostMargin);
  const std::int64_t owed = missing - std::exchange(concealed_, 0);
  if (owed > 0 && missing <= kMostConcealed) {
    next_ = waiting_.begin()->first - (owed - 1);
    decoder_.conceal(*next_ == waiting_.begin()->first ? waiting_.begin()->second.bytes : "",
                     samples_);
    return;
  }
  play_first();
  catch_up();
}

}  // namespace earshot::audio
