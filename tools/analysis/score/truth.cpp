#include "tools/analysis/score/truth.h"

namespace earshot::score {

Avatar Truth::avatar_for(PeerId peer) {
  const auto [entry, is_new] = avatars_.try_emplace(peer, static_cast<Avatar>(paths_.size()));
  if (is_new) {
    ids_.push_back(peer);
    paths_.emplace_back();
    last_legs_.emplace_back();
  }
  return entry->second;
}

void Truth::add_tick(Avatar avatar, Time time, Vec2 position, std::uint16_t sequence,
                     double heading) {
  if (paths_[avatar].empty()) remembered_.push_back(avatar);
  paths_[avatar].add_tick(time, position, sequence, heading);
  last_legs_[avatar] = {};
}

void Truth::end(Avatar avatar, Time time) {
  paths_[avatar].end(time);
  last_legs_[avatar] = {};
}

void Truth::forget_before(Time time) {
  for (const Avatar avatar : remembered_) paths_[avatar].forget_before(time);
  std::erase_if(remembered_, [&](Avatar avatar) { return paths_[avatar].empty(); });
}

int Truth::count_present(Time time) {
  return static_cast<int>(std::ranges::count_if(
      remembered_, [&](Avatar avatar) { return leg_at(avatar, time).present; }));
}

void Truth::index(Time from, Time to, double radius) {
  std::vector<BoxGrid::Item> items;
  items.reserve(remembered_.size());
  for (const Avatar avatar : remembered_) {
    if (const auto box = paths_[avatar].bounds(from, to)) items.push_back({avatar, *box});
  }
  grid_.rebuild(items, radius);
}

}  // namespace earshot::score
