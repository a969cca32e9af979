#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "common/base/time.h"
#include "tools/lab/scenario/options.h"

namespace earshot::agent {

struct Mishap {
  enum class Kind : std::uint8_t { kKill, kPartition, kReunion, kReplaceKilled, kReplaceLeaving };

  double second = 0;
  Kind kind = Kind::kKill;
  double fraction = 0;  // That is killed.
};

/// Times the --kill, --churn and --partition of a host that takes no orders, and so has no end.
class Mishaps {
 public:
  explicit Mishaps(const scenario::ScenarioOptions& faults);

  [[nodiscard]] bool has_begun() const { return zero_.has_value(); }
  void begin(Time now) { zero_ = now; }
  [[nodiscard]] std::optional<Mishap> take_due(Time now);

 private:
  std::vector<Mishap> planned_;  // The next is last.
  double churn_;
  std::size_t replaced_ = 0;
  std::optional<Time> zero_;
};

}  // namespace earshot::agent
