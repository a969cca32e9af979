#pragma once

#include <cstdint>
#include <vector>

#include "common/base/time.h"
#include "peer/net/tag_map.h"

namespace earshot::net {

/// Lets each numbered datagram of a sender pass once. A sender counts all that it sends, so one
/// receiver sees numbers with gaps of any size, and remembers those of the last few seconds.
class ReplayFilter {
 public:
  /// A datagram counts as a replay if a later one came over this long before it,
  static constexpr Duration kWindow = std::chrono::seconds(2);
  /// or if so many later ones did.
  static constexpr std::size_t kMostOvertaking = 4096;

  /// Beyond so many senders, the half that has been silent longest is forgotten.
  explicit ReplayFilter(std::size_t senders) : limit_(senders), senders_(senders) {}

  /// Numbers start at 1.
  [[nodiscard]] bool admit(Tag tag, std::uint64_t number, Time now);

 private:
  struct Sender {
    Tag tag{};
    Time heard;
    std::uint64_t window_start = 0;       // Nothing up to here passes.
    std::uint64_t next_window_start = 0;  // The highest at the last sweep.
    std::vector<std::uint64_t> above;     // Rising.
  };

  void sweep();
  void forget_half();

  std::size_t limit_;
  TagMap<Sender> senders_;
  Time swept_ = kLongAgo;
};

}  // namespace earshot::net
