#include "peer/roster/roster.h"

#include <algorithm>
#include <cassert>

namespace earshot::roster {

void Known::note_state(std::uint32_t version, const std::string& bytes) {
  if (version <= held_version || bytes.size() > kMaxStateBytes) return;
  held_version = version;
  state = bytes;
}

void Known::expect_state(std::uint32_t version) {
  if (card) card->state_version = std::max(card->state_version, version);
}

void Known::note_said(Said newest) {
  said = newest;
  has_spoken = newest.end != 0;
  ++announcements;
}

Known* Roster::find_or_add(EntityId entity) {
  const std::size_t before = known_.size();
  Known* known = known_.find_or_add(entity);
  if (known_.size() == before) return known;
  known->slot = static_cast<std::uint16_t>(before);
  if (free_slots_.empty()) return known;
  assert(free_slots_.back().index < before + free_slots_.size());
  known->slot = free_slots_.back().index;
  known->generation = free_slots_.back().generation;
  free_slots_.pop_back();
  return known;
}

void Roster::release(const Known& known) {
  free_slots_.push_back({known.slot, static_cast<std::uint16_t>(known.generation + 1)});
}

void Roster::erase(EntityId entity) {
  if (const Known* known = find(entity)) release(*known);
  known_.erase(entity);
}

Known* Roster::note_state(EntityId entity, std::uint32_t version,
                          const std::optional<std::string>& state) {
  Known* known = find(entity);
  if (known == nullptr) return nullptr;
  known->expect_state(version);
  if (state) known->note_state(version, *state);
  return known;
}

void Roster::confine(const overlay::World& world, Time now) {
  for (Known& known : known_) known.motion.confine(world, now);
}

}  // namespace earshot::roster
