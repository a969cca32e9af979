#pragma once

#include <cstdint>

namespace earshot::cast {

/// Which of one origin's latest numbers have come. While peers move, a message often comes by two
/// routes, and only the first copy may be passed on.
class SeenWindow {
 public:
  /// Notes a number that is `ahead` of the newest so far, or behind it if negative. False if it has
  /// come before, or is too far behind to tell.
  [[nodiscard]] bool admit(std::int64_t ahead) {
    if (ahead > 0) {
      seen_ = (ahead < kSpan ? seen_ << static_cast<unsigned>(ahead) : 0) | 1U;
      return true;
    }
    if (-ahead >= kSpan) return false;
    const std::uint64_t bit = std::uint64_t{1} << static_cast<unsigned>(-ahead);
    const bool is_new = (seen_ & bit) == 0;
    seen_ |= bit;
    return is_new;
  }

 private:
  static constexpr std::int64_t kSpan = 64;
  std::uint64_t seen_ = 0;  // Bit i stands for the number i behind the newest.
};

}  // namespace earshot::cast
