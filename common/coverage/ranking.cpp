#include "common/coverage/ranking.h"

#include <algorithm>

#include "common/coverage/tiles.h"

namespace earshot::coverage {
namespace {

struct Entrant {
  std::size_t place = 0;
  Tiles tiles;
};

std::vector<Entrant> nearest_first(const Area& own, int side, std::span<const Offer> offers) {
  std::vector<std::pair<double, std::size_t>> order;
  order.reserve(offers.size());
  for (const Offer& offer : offers) {
    order.emplace_back(own.distance_to(offer.area.centre), order.size());
  }
  std::ranges::sort(order);
  std::vector<Entrant> entrants;
  entrants.reserve(offers.size());
  for (const auto& [distance, place] : order) {
    entrants.push_back({place, Tiles(own, side, offers[place].area)});
  }
  return entrants;
}

// Takes the entrant of the highest worth, `count` times.
std::vector<std::size_t> pick(const std::vector<Entrant>& entrants, std::size_t count,
                              const auto& worth_of, const auto& on_taken) {
  std::vector<std::size_t> chosen;
  std::vector<bool> taken(entrants.size());
  while (chosen.size() < std::min(count, entrants.size())) {
    const Entrant* best = nullptr;
    double most = -1;
    for (const Entrant& entrant : entrants) {
      if (taken[entrant.place]) continue;
      if (const double worth = worth_of(entrant); worth > most) {
        best = &entrant;
        most = worth;
      }
    }
    taken[best->place] = true;
    chosen.push_back(best->place);
    on_taken(*best);
  }
  return chosen;
}

}  // namespace

std::vector<std::size_t> rank_greedily(const Area& own, int side, std::span<const Offer> offers,
                                       std::size_t count) {
  Tiles covered;
  return pick(
      nearest_first(own, side, offers), count,
      [&](const Entrant& entrant) {
        const Offer& offer = offers[entrant.place];
        return own.overlaps(offer.area) ? offer.weight * entrant.tiles.count_beyond(covered) : 0;
      },
      [&](const Entrant& entrant) { covered.add(entrant.tiles); });
}

std::vector<std::size_t> rank_by_score(const Area& own, int side, std::span<const Offer> offers,
                                       std::size_t count) {
  const std::vector<Entrant> entrants = nearest_first(own, side, offers);
  std::vector<int> sharers(static_cast<std::size_t>(side) * Tiles::kMaxSide);
  for (const Entrant& entrant : entrants) {
    entrant.tiles.visit([&](std::size_t tile) { ++sharers[tile]; });
  }
  std::vector<double> scores(offers.size());
  for (const Entrant& entrant : entrants) {
    entrant.tiles.visit([&](std::size_t tile) {
      scores[entrant.place] += offers[entrant.place].weight / sharers[tile];
    });
  }
  return pick(
      entrants, count, [&](const Entrant& entrant) { return scores[entrant.place]; },
      [](const Entrant&) {});
}

}  // namespace earshot::coverage
