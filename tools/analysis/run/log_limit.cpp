#include "tools/analysis/run/log_limit.h"

#include <utility>

namespace earshot::run {

std::optional<LogLimit::Rotation> LogLimit::enforce(Time now) {
  // Long enough for the scorer to have opened each half.
  constexpr Duration kPeriod = std::chrono::seconds(3);
  if (now - checked_ < kPeriod) return std::nullopt;
  checked_ = now;
  const std::uint64_t size = folder_.bytes_in_newer_half();
  const std::uint64_t growth = size - std::min(std::exchange(last_size_, size), size);
  if (size + 2 * growth <= bytes_ / 2) return std::nullopt;
  folder_.rotate();
  last_size_ = 0;
  return Rotation{std::exchange(rotated_, now)};
}

}  // namespace earshot::run
