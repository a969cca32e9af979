#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "peer/net/notary.h"
#include "peer/net/path.h"
#include "peer/overlay/motion.h"
#include "peer/roster/blend.h"
#include "peer/roster/card.h"
#include "peer/roster/entity.h"
#include "peer/roster/figure.h"
#include "peer/roster/pose.h"

namespace earshot::roster {

/// A view keeps an avatar up to so many AOI radii away.
inline constexpr double kInViewUpTo = 1.12;

/// What we hold of another avatar, whichever way it came. What each tick reads is in the first
/// cache line.
struct alignas(kCacheLineBytes) Known {
  EntityId entity{};
  std::int32_t aoi = 0;
  overlay::Motion motion;
  std::uint16_t slot = 0;  // See SideTable.
  std::uint16_t generation = 0;
  std::uint16_t updates = 0;  // Counts its newer positions, and wraps.
  bool departed = false;
  bool has_spoken = false;

  Time arrived = kLongAgo;  // Its newest position. Long ago if it is known only by its card.
  Time since = kLongAgo;    // The first position of the present unbroken run.
  /// If it has departed only by another's word, it is shown until then, and may yet answer.
  Time suspected_until = kLongAgo;
  bool is_first_hand = false;  // Its newest position came from its owner.
  bool is_doubted = false;     // It may not exist, so it enters no view yet.
  bool is_hint = false;        // The newest only says that we should talk to the avatar itself.
  net::Path path;              // To its owner, if we have been told.
  std::optional<Card> card;
  net::SharedCard signed_card;  // Without it, the id is hearsay.
  std::uint32_t held_version =
      0;  // Of `state`. While it trails the card's, the mode asks for more.
  std::string state;
  std::uint16_t state_corrections = 0;  // How often its owner has replaced what others had told.
  Pose pose;
  Blend blend;
  Time published = kLongAgo;  // When its owner made its newest track, on our clock.
  Said said;
  std::uint32_t announcements = 0;  // How often `said` has come.

  [[nodiscard]] net::Endpoint owner() const { return {owner_of(entity), path}; }
  [[nodiscard]] Figure figure() const { return {motion, pose, blend}; }
  [[nodiscard]] bool is_observer() const { return identity::is_observer_tag(number_of(entity)); }
  [[nodiscard]] bool is_complete() const { return card && held_version >= card->state_version; }

  [[nodiscard]] bool has_left(Time now) const { return departed && now >= suspected_until; }

  /// Who it is, by anybody's word, unless the signed card says so.
  void note_card(Card told);
  /// Its owner's word on its state, which overrides any version.
  void correct_state(std::uint32_t version, const std::string* bytes);
  /// Takes a state that is newer than the one held, unless it is too large.
  void note_state(std::uint32_t version, const std::string& bytes);
  /// It has a state of at least that version.
  void expect_state(std::uint32_t version);
  void note_said(Said newest);
};

/// The avatars that we hear of, whether or not we can see them. The cast mode owns it and is its
/// one writer; every other layer gets it const, and keeps its own notes in a SideTable.
class Roster {
 public:
  static constexpr std::size_t kMaxKnown = 16384;

  /// Unless it has a track, an avatar is heard of at least every `longest_gap` while nothing is
  /// lost, and is no longer live after `timeout`.
  Roster(Duration longest_gap, Duration timeout) : longest_gap_(longest_gap), timeout_(timeout) {}

  [[nodiscard]] const Known* find(EntityId entity) const { return known_.find(entity); }
  [[nodiscard]] const Known* find_avatar(net::Tag owner) const { return find(avatar_of(owner)); }
  [[nodiscard]] const EntityMap<Known>& all() const { return known_; }
  [[nodiscard]] bool is_live(const Known& known, Time now) const {
    return !known.has_left(now) && (known.motion.is_track || now - known.arrived <= timeout_);
  }
  [[nodiscard]] Duration longest_gap() const { return longest_gap_; }
  [[nodiscard]] Duration timeout() const { return timeout_; }

  // For the writer. Adding and erasing move the entries.
  [[nodiscard]] Known* find(EntityId entity) { return known_.find(entity); }
  [[nodiscard]] auto begin() { return known_.begin(); }
  [[nodiscard]] auto end() { return known_.end(); }
  /// Null if the roster is full.
  [[nodiscard]] Known* find_or_add(EntityId entity);
  void erase(EntityId entity);
  void erase_if(auto should_go) {
    known_.erase_if([&](const Known& known) {
      const bool goes = should_go(known);
      if (goes) release(known);
      return goes;
    });
  }
  /// A message has told of its speaker's state, and may have carried it. Null for a stranger.
  Known* note_state(EntityId entity, std::uint32_t version,
                    const std::optional<std::string>& state);
  /// Gives the entries the signed cards that have come. One whose id proves false is dropped. Call
  /// once a tick, before anything is shown.
  void certify(net::Notary& notary);

  /// Stops each avatar short of the walls, after a door has opened or closed.
  void confine(const overlay::World& world, Time now);

 private:
  struct Slot {
    std::uint16_t index = 0;
    std::uint16_t generation = 0;
  };

  void release(const Known& known);

  Duration longest_gap_;
  Duration timeout_;
  EntityMap<Known> known_{kMaxKnown};
  std::vector<Slot> free_slots_;
  std::vector<net::Tag> added_;  // Since certify().
};

/// One layer's own notes on each entry of the roster, found without a search. They start afresh
/// when an avatar is dropped and met again.
template <typename Notes>
class SideTable {
 public:
  /// The reference is valid until notes are first taken on another entry.
  [[nodiscard]] Notes& operator[](const Known& known) {
    if (known.slot >= rows_.size()) rows_.resize(known.slot + 1U);
    Row& row = rows_[known.slot];
    if (row.generation != known.generation) row = {known.generation};
    return row.notes;
  }
  [[nodiscard]] const Notes& operator[](const Known& known) const {
    static const Notes blank{};
    return known.slot < rows_.size() && rows_[known.slot].generation == known.generation
               ? rows_[known.slot].notes
               : blank;
  }
  void prefetch() const { earshot::prefetch(rows_.data(), rows_.size() * sizeof(Row)); }

 private:
  struct Row {
    std::uint16_t generation = 0;
    Notes notes{};
  };

  std::vector<Row> rows_;
};

}  // namespace earshot::roster
