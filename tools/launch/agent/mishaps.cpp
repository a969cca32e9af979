#include "tools/launch/agent/mishaps.h"

#include <algorithm>

namespace earshot::agent {

Mishaps::Mishaps(const scenario::ScenarioOptions& faults) : churn_(faults.churn) {
  for (const scenario::Kill& kill : faults.kills)
    planned_.push_back({kill.second, Mishap::Kind::kKill, kill.fraction});
  for (const network::Window& window : faults.faults.partitions) {
    planned_.push_back({window.from, Mishap::Kind::kPartition});
    planned_.push_back({window.to, Mishap::Kind::kReunion});
  }
  std::ranges::sort(planned_, std::greater(), &Mishap::second);
}

std::optional<Mishap> Mishaps::take_due(Time now) {
  if (!zero_) return std::nullopt;
  const double second = to_seconds(now - *zero_);
  if (!planned_.empty() && planned_.back().second <= second) {
    const Mishap due = planned_.back();
    planned_.pop_back();
    return due;
  }
  if (static_cast<double>(replaced_) + 0.5 > second * churn_) return std::nullopt;
  return Mishap{
      second, replaced_++ % 2 == 0 ? Mishap::Kind::kReplaceKilled : Mishap::Kind::kReplaceLeaving};
}

}  // namespace earshot::agent
