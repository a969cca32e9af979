#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace earshot::spread {

/// Which of one origin's latest numbers have come. While peers move, a message often comes by two
/// routes, and only the first copy may be passed on.
template <std::size_t kSpan>
class BasicSeenWindow {
 public:
  [[nodiscard]] bool would_admit(std::int64_t ahead) const {
    return ahead > 0 || (std::cmp_less(-ahead, kSpan) && !seen_[static_cast<std::size_t>(-ahead)]);
  }

  /// Notes a number that is `ahead` of the newest so far, or behind it if negative. False if it has
  /// come before, or is too far behind to tell.
  [[nodiscard]] bool admit(std::int64_t ahead) {
    if (ahead > 0) {
      (seen_ <<= static_cast<std::size_t>(ahead)).set(0);
      return true;
    }
    const auto behind = static_cast<std::size_t>(-ahead);
    if (behind >= kSpan || seen_[behind]) return false;
    seen_.set(behind);
    return true;
  }

 private:
  std::bitset<kSpan> seen_;  // Bit i stands for the number i behind the newest.
};

/// For records, of which a tick has one.
using SeenWindow = BasicSeenWindow<64>;
/// For fragments, of which it may have dozens.
using WideSeenWindow = BasicSeenWindow<512>;

}  // namespace earshot::spread
