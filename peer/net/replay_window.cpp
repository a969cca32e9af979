#include "peer/net/replay_window.h"

#include <algorithm>
#include <utility>

namespace earshot::net {

bool ReplayWindow::admit(std::uint64_t number, Time now) {
  slide(now);
  const auto place = std::ranges::lower_bound(above_, number);
  if (number <= start_ || (place != above_.end() && *place == number)) return false;
  above_.insert(place, number);
  if (above_.size() > kMostOvertaking) {
    start_ = above_.front();
    above_.erase(above_.begin());
  }
  return true;
}

void ReplayWindow::slide(Time now) {
  if (now - slid_ < kSpan) return;
  slid_ = now;
  if (above_.empty()) return;
  start_ = std::max(start_, std::exchange(next_start_, above_.back()));
  above_.erase(above_.begin(), std::ranges::upper_bound(above_, start_));
  if (above_.empty()) above_.shrink_to_fit();
}

}  // namespace earshot::net
