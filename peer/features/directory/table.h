#pragma once

#include <array>
#include <cstdint>

#include "common/base/time.h"
#include "peer/features/directory/lead.h"
#include "peer/net/tag_map.h"
#include "peer/roster/roster.h"

namespace earshot::directory {

/// A peer anywhere in the world that we keep a session with.
struct Entry {
  net::Tag tag{};
  PeerId id{};
  net::Path path;
  Time added = kLongAgo;
  Time heard = kLongAgo;  // Until then the entry is hearsay.
  Time visited = kLongAgo;
  Time wanted_until = kLongAgo;  // For whispers.
  int unanswered = 0;            // Visits since it was heard.
  bool is_due = false;           // For a visit, ahead of its time.
  bool is_crowded = false;       // It would rather that we kept another.
  bool is_close = false;
  bool is_needed = false;  // Else it stays only while it visits us.

  [[nodiscard]] bool is_sound() const { return heard != kLongAgo && unanswered == 0 && !is_due; }
  [[nodiscard]] Lead lead() const { return {id, {tag, path}}; }
};

/// Whether the roster's entry can stand in for one of the table's.
[[nodiscard]] inline bool is_usable(const roster::Known& known) {
  return known.card && known.path && !known.departed && !known.is_doubted;
}

/// Chooses whom to keep, so that each hop of a search gets at least one bit of the target right:
/// a peer in each bucket, and the closest few. Those who keep us are spares. A bucket that the
/// avatars around us fill needs none, so a crowd pays for few. Sends nothing.
class Table {
 public:
  static constexpr std::size_t kMaxEntries = 1024;
  /// After so long without a word, an entry that we need is visited.
  static constexpr Duration kVisitPeriod = std::chrono::seconds(24);

  explicit Table(PeerId own) : own_(own) {}

  [[nodiscard]] net::TagMap<Entry>& all() { return entries_; }
  [[nodiscard]] const net::TagMap<Entry>& all() const { return entries_; }
  /// Null if the table is full. Entries move when one is added or removed.
  Entry* add(const Lead& lead, Time now);
  /// Adds a lead if we have use for it, and have not just given it up.
  void consider(const Lead& lead, Time now);
  /// For a peer that needs us more than we need it.
  [[nodiscard]] bool has_room_for(PeerId visitor, bool insists) const;

  /// Counts the avatars around us, and takes those that fill a gap.
  void survey(const roster::Roster& roster, Time now);
  /// Drops the silent and the needless. True if one that we needed is gone.
  bool review(Time now, Duration patience);

  /// A bit for each bucket that needs no leads.
  [[nodiscard]] std::uint64_t full_buckets() const;
  /// The entry that was heard last among those with that id, if any was.
  [[nodiscard]] Entry* find(PeerId id);
  [[nodiscard]] PeerId own() const { return own_; }

 private:
  struct Grave {
    net::Tag tag{};
    Time until;
  };

  void choose();
  [[nodiscard]] bool is_full(std::size_t bucket) const;

  PeerId own_;
  net::TagMap<Entry> entries_{kMaxEntries};
  net::TagMap<Grave> graves_{kMaxEntries};
  std::array<std::uint16_t, kBuckets> filled_{};  // With entries that are not crowded.
  std::uint64_t covered_ = 0;                     // By the roster.
  std::uint64_t close_within_ = UINT64_MAX;
  std::size_t unheard_ = 0;
};

}  // namespace earshot::directory
