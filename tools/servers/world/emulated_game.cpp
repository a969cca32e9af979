#include "tools/servers/world/emulated_game.h"

#include "common/movement/hotspots.h"

namespace earshot::world {
namespace {

constexpr std::uint64_t kObjectStream = std::uint64_t{0x6f626a73} << 32U;

}  // namespace

EmulatedGame::EmulatedGame(const Options& options, Vec2 world, Vec2 origin, std::uint64_t seed)
    : options_(options),
      world_(world),
      origin_(origin),
      seed_(seed),
      random_(seed, kObjectStream) {}

std::vector<Ledger::Request> EmulatedGame::placements() {
  const movement::Hotspots hotspots(world_, seed_);
  std::vector<Ledger::Request> requests(options_.objects);
  for (Ledger::Request& request : requests) {
    request.change.position =
        origin_ + (options_.layout == ObjectLayout::kHotspots
                       ? hotspots.likely_point(random_)
                       : Vec2{random_.between(0, world_.x), random_.between(0, world_.y)});
  }
  return requests;
}

void EmulatedGame::add_changes(Time now, std::vector<Ledger::Request>& requests) {
  if (options_.objects == 0) return;
  const double elapsed = to_seconds(now - std::exchange(last_, now).value_or(now));
  for (owed_ += options_.changes * std::min(elapsed, 1.0); owed_ >= 1; owed_ -= 1) {
    requests.push_back(
        {.change = {.kind = objects::Change::Kind::kChange,
                    .id = static_cast<objects::Id>(1 + random_.below(options_.objects)),
                    .data = std::to_string(++changes_)}});
  }
}

}  // namespace earshot::world
