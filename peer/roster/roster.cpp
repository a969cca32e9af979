#include "peer/roster/roster.h"

#include <algorithm>
#include <cassert>

namespace earshot::roster {

void Known::note_state(std::uint32_t version, const std::string& bytes) {
  if (version <= held_version || bytes.size() > kMaxStateBytes) return;
  held_version = version;
  state = bytes;
}

void Known::note_card(Card told) {
  if (card) told.state_version = std::max(told.state_version, card->state_version);
  card = signed_card ? Card{signed_card->id, signed_card->life, told.state_version} : told;
}

void Known::correct_state(std::uint32_t version, const std::string* bytes) {
  if (bytes != nullptr && bytes->size() > kMaxStateBytes) return;
  const bool was_false =
      held_version > version || (bytes != nullptr && held_version == version && state != *bytes);
  if (was_false) {
    ++state_corrections;
    held_version = 0;
    state.clear();
  }
  if (bytes != nullptr) note_state(version, *bytes);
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
  if (added_.size() < kMaxKnown) added_.push_back(owner_of(entity));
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

void Roster::certify(net::Notary& notary) {
  const std::vector<net::Tag> new_cards = notary.take_new_cards();
  added_.insert(added_.end(), new_cards.begin(), new_cards.end());
  const std::size_t new_entries = added_.size() - new_cards.size();
  for (std::size_t place = 0; place < added_.size(); ++place) {
    const net::Tag tag = added_[place];
    Known* known = find(avatar_of(tag));
    if (known == nullptr) continue;
    known->signed_card = notary.card_of(tag);
    if (!known->signed_card || !known->card) continue;
    // One that is new has not been shown under the false id.
    const bool is_false = known->card->id != known->signed_card->id;
    known->note_card(*known->card);
    if (is_false && place >= new_entries) erase(known->entity);
  }
  added_.clear();
  if (added_.capacity() > known_.size()) added_.shrink_to_fit();
}

void Roster::confine(const overlay::World& world, Time now) {
  for (Known& known : known_) known.motion.confine(world, now);
}

}  // namespace earshot::roster
