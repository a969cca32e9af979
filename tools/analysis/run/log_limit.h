#pragma once

#include <cstdint>
#include <optional>

#include "tools/analysis/run/run_folder.h"

namespace earshot::run {

/// Keeps a run's logs and frames within --log-limit. All are rotated together, so that they cover
/// the same time.
class LogLimit {
 public:
  struct Rotation {
    std::optional<Time> dropped_until;  // Nothing the first time.
  };

  LogLimit(const RunFolder& folder, std::uint64_t bytes) : folder_(folder), bytes_(bytes) {}

  /// Rotates if that is due. Those who hold a log open must then open it again.
  [[nodiscard]] std::optional<Rotation> enforce(Time now);

 private:
  const RunFolder& folder_;
  std::uint64_t bytes_;
  std::uint64_t last_size_ = 0;
  Time checked_ = kLongAgo;
  std::optional<Time> rotated_;
};

}  // namespace earshot::run
