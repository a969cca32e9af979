#include "peer/net/replay_filter.h"

#include <algorithm>

namespace earshot::net {

bool ReplayFilter::admit(Tag tag, std::uint64_t number, Time now) {
  if (now - swept_ >= kWindow) {
    swept_ = now;
    sweep();
  }
  if (senders_.size() == limit_ && senders_.find(tag) == nullptr) forget_half();
  Sender& sender = *senders_.find_or_add(tag);
  const auto place = std::ranges::lower_bound(sender.above, number);
  if (number <= sender.window_start || (place != sender.above.end() && *place == number))
    return false;
  sender.above.insert(place, number);
  sender.heard = now;
  if (sender.above.size() > kMostOvertaking) {
    sender.window_start = sender.above.front();
    sender.above.erase(sender.above.begin());
  }
  return true;
}

void ReplayFilter::sweep() {
  for (Sender& sender : senders_) {
    if (sender.above.empty()) continue;
    sender.window_start =
        std::max(sender.window_start, std::exchange(sender.next_window_start, sender.above.back()));
    sender.above.erase(sender.above.begin(),
                       std::ranges::upper_bound(sender.above, sender.window_start));
    if (sender.above.empty()) sender.above.shrink_to_fit();
  }
}

void ReplayFilter::forget_half() {
  std::vector<std::pair<Time, Tag>> ages;
  ages.reserve(senders_.size());
  for (const Sender& sender : senders_) ages.emplace_back(sender.heard, sender.tag);
  const auto middle = ages.begin() + std::ssize(ages) / 2;
  std::ranges::nth_element(ages, middle);
  for (auto old = ages.begin(); old <= middle; ++old) senders_.erase(old->second);
}

}  // namespace earshot::net
