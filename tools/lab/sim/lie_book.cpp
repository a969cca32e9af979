#include "tools/lab/sim/lie_book.h"

#include <algorithm>

namespace earshot::sim {
namespace {

// Less than it takes the numbers of records to wrap.
constexpr Duration kLieLife = std::chrono::seconds(20);
constexpr double kFollowedWithin = 0.1;  // In AOI radii.

}  // namespace

void LieBook::note_start(std::size_t host) {
  const Node& node = *cluster_.node(host);
  ids_[node.audience().own_tag] = node.id();
  lies_.try_emplace(node.id());
  hosts_[node.id()] = host;
}

void LieBook::note_turn(std::size_t host) {
  const Node& node = *cluster_.node(host);
  if (!node.knows_world()) return;
  std::deque<Made>& made = made_[node.id()];
  if (!made.empty() && made.back().version == node.sequence()) return;
  while (!made.empty() && cluster_.now() - made.front().when > kLieLife) made.pop_front();
  made.push_back({node.sequence(), cluster_.now(), node.position()});
}

// A forged version may be made for real too, and the true track may run close to the forged one.
bool LieBook::follows_its_owner(const SeenPeer& seen, const Settings& settings) const {
  const auto made = made_.find(seen.id);
  return made != made_.end() && std::ranges::any_of(made->second, [&](const Made& track) {
           // The published modes show a record where it was made.
           const Duration moved =
               settings.cast == CastMode::kPredictive ? cluster_.now() - track.when : Duration{};
           const Vec2 place = track.position + seen.velocity * to_seconds(moved);
           return track.version == seen.sequence &&
                  distance(seen.position, api::nearest_inside(place, settings.world)) <=
                      kFollowedWithin * settings.max_aoi / 4;
         });
}

void LieBook::note(std::uint32_t tag, Lie lie) {
  const auto id = ids_.find(tag);
  if (id == ids_.end()) return;
  auto& lies = lies_[id->second];
  while (!lies.empty() && cluster_.now() - lies.front().first > kLieLife) lies.pop_front();
  // Its teller may have been lied to, and may even put the avatar back.
  const auto first =
      std::ranges::find(lies, lie.version, [](const auto& entry) { return entry.second.version; });
  if (first != lies.end()) lie.truth = first->second.truth;
  lies.emplace_back(cluster_.now(), lie);
}

bool LieBook::follows_a_lie(const SeenPeer& seen, const Settings& settings) const {
  const auto lies = lies_.find(seen.id);
  if (lies == lies_.end()) return true;
  if (follows_its_owner(seen, settings)) return false;
  // The avatar may since have walked to where a lie put it.
  const Node* real = cluster_.node(hosts_.at(seen.id));
  if (real != nullptr && real->id() == seen.id &&
      distance(real->position(), seen.position) <= kFollowedWithin * settings.max_aoi / 2)
    return false;
  const auto away = [&](const overlay::Motion& motion) {
    const Vec2 place = motion.predict(cluster_.now()) * settings.precision;
    return distance(seen.position, api::nearest_inside(place, settings.world));
  };
  return std::ranges::any_of(lies->second, [&](const auto& entry) {
    const Lie& lie = entry.second;
    // A forged version may later be made for real, and then has a velocity of its own.
    const bool moves_so = !lie.told.is_track || settings.map ||
                          seen.velocity == lie.told.velocity * settings.precision;
    return lie.version == seen.sequence && moves_so && cluster_.now() - entry.first <= kLieLife &&
           away(lie.told) <= kFollowedWithin * settings.max_aoi &&
           away(lie.told) + kFollowedWithin * settings.max_aoi / 2 < away(lie.truth);
  });
}

log::Lies LieBook::judge(const Node& node) const {
  log::Lies tally;
  for (const SeenPeer& seen : node.view(cluster_.now(), Smoothing::kOff).peers) {
    tally.set_entries(tally.entries() + 1);
    if (!follows_a_lie(seen, node.settings())) continue;
    tally.set_misplaced(tally.misplaced() + 1);
    if (seen.is_verified) tally.set_verified_false(tally.verified_false() + 1);
  }
  return tally;
}

}  // namespace earshot::sim
