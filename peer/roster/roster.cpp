#include "peer/roster/roster.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "proto/wire.pb.h"

namespace earshot::roster {
namespace {

std::optional<float> finite(bool present, float value) {
  return present && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

void Known::note_state(std::uint32_t version, const std::string& bytes) {
  if (version <= held_version || bytes.size() > kMaxStateBytes) return;
  held_version = version;
  state = bytes;
}

void Known::expect_state(std::uint32_t version) {
  if (card) card->state_version = std::max(card->state_version, version);
}

void Known::note_pose(const wire::Extra& extra) {
  height = finite(extra.has_height(), extra.height());
  heading = finite(extra.has_heading(), extra.heading());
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

bool Roster::release(const Known& known) {
  free_slots_.push_back({known.slot, static_cast<std::uint16_t>(known.generation + 1)});
  return true;
}

void Roster::erase(EntityId entity) {
  if (const Known* known = find(entity); known != nullptr && release(*known)) known_.erase(entity);
}

void Roster::confine(const overlay::World& world, Time now) {
  for (Known& known : known_) known.motion.confine(world, now);
}

}  // namespace earshot::roster
