#include "peer/features/objects/helper.h"

#include "common/coverage/ranking.h"

namespace earshot::objects {

std::vector<Helper> choose_helpers(const Settings& settings, Time now, const Area& aoi,
                                   std::vector<Helper> candidates) {
  const double freshness = settings.object_freshness;
  const auto weight_of = [&](const Helper& candidate) {
    return freshness == 0 ? 1 : 1 - to_seconds(now - candidate.seen) / freshness;
  };
  std::erase_if(candidates, [&](const Helper& candidate) { return weight_of(candidate) <= 0; });

  std::vector<coverage::Offer> offers;
  offers.reserve(candidates.size());
  for (const Helper& candidate : candidates)
    offers.push_back({candidate.aoi, weight_of(candidate)});
  const auto rank = settings.object_ranking == ObjectRanking::kGreedy ? coverage::rank_greedily
                                                                      : coverage::rank_by_score;
  std::vector<Helper> chosen;
  for (const std::size_t place : rank(aoi, settings.object_tiles, offers,
                                      static_cast<std::size_t>(settings.object_helpers))) {
    chosen.push_back(candidates[place]);
  }
  return chosen;
}

}  // namespace earshot::objects
