#include "tools/analysis/score/distribution.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace earshot::score {
namespace {

// The exponent and the first 8 bits of the fraction, which order as positive numbers do.
constexpr std::uint64_t leading_bits(double value) {
  return std::bit_cast<std::uint64_t>(value) >> 44U;
}

constexpr std::uint64_t kFirstBucket = leading_bits(0x1p-30);
constexpr std::uint64_t kLastBucket = leading_bits(0x1p34);

// Counts from 1. The allowance keeps a product that should be whole from rounding up.
std::uint64_t rank_of(double fraction, std::uint64_t count) {
  const double rank = std::ceil(fraction * static_cast<double>(count) - 1e-9);
  return static_cast<std::uint64_t>(std::clamp(rank, 1.0, static_cast<double>(count)));
}

}  // namespace

std::optional<double> percentile(std::vector<double> values, double fraction) {
  if (values.empty()) return std::nullopt;
  const auto nth =
      values.begin() + static_cast<std::ptrdiff_t>(rank_of(fraction, values.size()) - 1);
  std::ranges::nth_element(values, nth);
  return *nth;
}

Histogram::Histogram() : buckets_(kLastBucket - kFirstBucket + 1) {}

void Histogram::add(double value) {
  value = value > 0 ? value : 0;
  buckets_[std::clamp(leading_bits(value), kFirstBucket, kLastBucket) - kFirstBucket].add(value);
  ++count_;
}

std::optional<double> Histogram::percentile(double fraction) const {
  if (count_ == 0) return std::nullopt;
  const std::uint64_t rank = rank_of(fraction, count_);
  std::uint64_t passed = 0;
  for (const Mean& bucket : buckets_) {
    passed += bucket.count;
    if (passed >= rank) return bucket.value();
  }
  return std::nullopt;
}

}  // namespace earshot::score
