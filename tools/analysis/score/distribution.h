#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace earshot::score {

/// The quotient, or nothing if there was nothing to divide by.
[[nodiscard]] inline std::optional<double> ratio(double part, double whole) {
  return whole > 0 ? std::optional(part / whole) : std::nullopt;
}

/// The running mean of some values.
struct Mean {
  double sum = 0;
  std::uint64_t count = 0;

  void add(double value) {
    sum += value;
    ++count;
  }
  void add(const Mean& other) {
    sum += other.sum;
    count += other.count;
  }
  [[nodiscard]] std::optional<double> value() const {
    return ratio(sum, static_cast<double>(count));
  }
};

/// The least of the values that at least this fraction of them do not exceed.
[[nodiscard]] std::optional<double> percentile(std::vector<double> values, double fraction);

/// Percentiles of any number of values from 1e-9 to 1e10, within 0.4%, in fixed memory.
class Histogram {
 public:
  Histogram();

  /// A negative value counts as zero.
  void add(double value);

  [[nodiscard]] std::optional<double> percentile(double fraction) const;

 private:
  std::vector<Mean> buckets_;
  std::uint64_t count_ = 0;
};

}  // namespace earshot::score
