#include "tools/launch/swarm/entry_choice.h"

#include <utility>

namespace earshot::swarm {

std::optional<std::vector<std::string>> choose_entry_points(std::span<const Candidate> candidates,
                                                            Random& random) {
  std::vector<std::string_view> joined;
  std::vector<std::string_view> joining;
  bool somebody_stays = false;
  for (const Candidate& candidate : candidates) {
    somebody_stays = somebody_stays || candidate.stays;
    if (!candidate.stays || candidate.address.empty()) continue;
    (candidate.has_joined ? joined : joining).push_back(candidate.address);
  }
  std::vector<std::string_view>& pool = joined.empty() ? joining : joined;
  if (pool.empty() && somebody_stays) return std::nullopt;

  std::vector<std::string> chosen;
  while (!pool.empty() && chosen.size() < kEntryPoints) {
    std::swap(pool[random.below(pool.size())], pool.back());
    chosen.emplace_back(pool.back());
    pool.pop_back();
  }
  return chosen;
}

}  // namespace earshot::swarm
