#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "peer/link/tag_map.h"

namespace earshot::link {

/// Lets each numbered datagram of a sender pass once. A sender counts all that it sends, so one
/// receiver sees numbers with gaps of any size, and remembers the highest few.
class ReplayFilter {
 public:
  /// A datagram that so many later ones have overtaken counts as a replay.
  static constexpr std::size_t kWindow = 12;

  /// Beyond so many senders, the half that has been silent longest is forgotten.
  explicit ReplayFilter(std::size_t senders) : limit_(senders), senders_(senders) {}

  /// Numbers start at 1.
  [[nodiscard]] bool admit(Tag tag, std::uint64_t number) {
    if (senders_.size() == limit_ && senders_.find(tag) == nullptr) forget_half();
    Sender& sender = *senders_.find_or_add(tag);
    auto& highest = sender.highest;
    auto* const place = std::ranges::lower_bound(highest, number);
    if (place == highest.begin() || (place != highest.end() && *place == number)) return false;
    *std::move(highest.begin() + 1, place, highest.begin()) = number;
    sender.last_admitted = ++admitted_;
    return true;
  }

 private:
  struct Sender {
    Tag tag{};
    std::uint64_t last_admitted = 0;
    std::array<std::uint64_t, kWindow> highest{};  // Rising.
  };

  void forget_half() {
    std::vector<std::uint64_t> ages;
    ages.reserve(senders_.size());
    for (const Sender& sender : senders_) ages.push_back(sender.last_admitted);
    const auto middle = ages.begin() + std::ssize(ages) / 2;
    std::ranges::nth_element(ages, middle);
    senders_.erase_if([&](const Sender& sender) { return sender.last_admitted <= *middle; });
  }

  std::size_t limit_;
  TagMap<Sender> senders_;
  std::uint64_t admitted_ = 0;
};

}  // namespace earshot::link
