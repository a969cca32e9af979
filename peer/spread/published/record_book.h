#pragma once

#include "peer/roster/roster.h"
#include "peer/spread/published/record.h"
#include "peer/spread/seen_window.h"
#include "proto/wire.pb.h"

namespace earshot::published {

/// How one avatar's records have been coming.
struct Reception {
  spread::SeenWindow seen;
  int beat_period = -1;  // See Demand.
  net::Endpoint giver;   // Of the newest record.
  Time asked = kLongAgo;
  Time last_relayed = kLongAgo;
};

/// Writes the roster from records, and forgets the avatars whose records stop.
class RecordBook {
 public:
  /// Records are at most `longest_gap` ticks apart when none is lost.
  RecordBook(const overlay::World& world, int longest_gap);

  /// False for a record that has come before. A hint comes with the way to its origin.
  [[nodiscard]] bool admit(const Received& received, const net::Path& hint,
                           const net::Endpoint& giver, Time arrived);

  void note_profile(const wire::Profile& profile);
  void note_state(EntityId avatar, std::uint32_t version, const std::optional<std::string>& state);
  void note_goodbye(EntityId avatar, Time arrived);
  void note_jump(EntityId avatar, overlay::Beacon beacon, Time made);
  void note_doors(Time now) { roster_.confine(world_, now); }

  /// Keeps an entry for a Voronoi neighbour, whose card we want even if it is out of range.
  void keep_neighbour(const net::Endpoint& neighbour, Time now);
  void certify(net::Notary& notary) { roster_.certify(notary); }
  void forget_silent(Time now);

  [[nodiscard]] const roster::Roster& roster() const { return roster_; }
  [[nodiscard]] Reception& reception_of(const roster::Known& known) { return receptions_[known]; }
  [[nodiscard]] const Reception& reception_of(const roster::Known& known) const {
    return receptions_[known];
  }

 private:
  struct Kept {
    EntityId entity{};
    Time when;
  };

  /// The last record of a forgotten avatar. A flood could else carry it round a loop for good.
  struct Trace {
    EntityId entity{};
    std::uint16_t sequence = 0;
    Time arrived;
  };

  [[nodiscard]] bool is_echo(const Record& record, Time arrived) const;
  void read_extra(roster::Known& known, const std::string& bytes);

  const overlay::World& world_;
  roster::Roster roster_;
  roster::SideTable<Reception> receptions_;
  EntityMap<Kept> neighbours_{roster::Roster::kMaxKnown};
  EntityMap<Trace> traces_{roster::Roster::kMaxKnown};
  Time traces_swept_ = kLongAgo;
  wire::Extra extra_;
};

}  // namespace earshot::published
