#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "peer/roster/avatar.h"
#include "peer/roster/roster.h"
#include "peer/spread/audience.h"
#include "peer/spread/counters.h"
#include "peer/spread/parcels.h"
#include "peer/spread/radii.h"

namespace earshot::spread {

/// Our avatar at one tick, in steps.
struct Own {
  overlay::Beacon beacon;
  Vec2 exact;  // Not rounded.
  std::int32_t aoi = 0;
  bool jumped = false;
  /// Where it was, if the jump was so long that those around that place will hear no more of it.
  std::optional<Point> left_behind;
};

/// One of the game's moves, in steps.
struct Stride {
  Vec2 position;
  std::optional<Vec2> velocity;
  bool teleport = false;
};

/// A peer that got word of our avatar in the last tick without a relay, and the bytes that it took.
struct Served {
  net::Tag tag{};
  std::size_t bytes = 0;
};

/// One cast mode: tells others of our avatar, and fills the roster with theirs. In each tick it
/// gets begin_tick() before the overlay finds its cell, cast() after that, and end_tick() after all
/// the features have sent.
class Spreading {
 public:
  virtual ~Spreading() = default;

  /// False if the datagram is malformed.
  [[nodiscard]] virtual bool handle(const net::Inbound& in, overlay::Beacon beacon) = 0;
  /// The same for a packet's `first_hand`, which needs no beacon.
  [[nodiscard]] virtual bool handle_first_hand(const net::Inbound& /*in*/) { return false; }
  virtual void prefetch() {}
  virtual void begin_tick(Time now, const Own& own) = 0;
  /// With a visibility filter, `wanted` are the avatars that pass it now or soon.
  virtual void cast(std::span<const EntityId> /*wanted*/) {}
  virtual void end_tick() = 0;
  /// In place of cast() and end_tick(): passes on what others still expect from us.
  virtual void leave() = 0;

  /// The game has given commands just now, and one of them may have been a move.
  virtual void note_commands(Time /*now*/, const std::optional<Stride>& /*move*/) {}
  /// When it has something to send ahead of the next tick. The features then send between resume()
  /// and send_urgent().
  [[nodiscard]] virtual std::optional<Time> next_deadline() const { return std::nullopt; }
  virtual void resume(Time /*now*/) {}
  virtual void send_urgent(Time /*now*/) {}
  /// The avatars that have changed since the last tick or call, of which the game should hear now.
  [[nodiscard]] virtual bool has_news() const { return false; }
  [[nodiscard]] virtual std::vector<EntityId> take_news() { return {}; }

  /// Appends the peers that a parcel goes on to, by this mode's links.
  virtual void find_ways(const wire::Parcel& parcel, Point centre, bool is_own,
                         std::vector<Way>& out) = 0;
  /// A message has told of its speaker's state, and may have carried it.
  virtual void note_state(EntityId avatar, std::uint32_t version,
                          const std::optional<std::string>& state) = 0;
  /// A door has opened or closed.
  virtual void note_doors(Time now) = 0;

  [[nodiscard]] virtual const roster::Roster& roster() const = 0;
  [[nodiscard]] virtual const Audience& audience() const = 0;
  /// Others give us up after so long a silence.
  [[nodiscard]] virtual Duration silence() const { return roster().timeout(); }
  /// Whether word has come, since the last call, that they have done so.
  [[nodiscard]] virtual bool take_burial() { return false; }

  // For measuring.
  /// The number of our newest record, if that is not the tick's.
  [[nodiscard]] virtual std::optional<std::uint16_t> sequence() const { return std::nullopt; }
  [[nodiscard]] virtual Counters counters() const { return {}; }
  [[nodiscard]] virtual std::vector<Served> served() const { return {}; }
  [[nodiscard]] virtual std::size_t table_entries() const { return roster().all().size(); }
};

/// What a mode works with. All of it outlives the mode.
struct Context {
  const overlay::World& world;
  net::Transport& transport;
  overlay::Overlay& overlay;
  Parcels& parcels;
  const roster::Avatar& avatar;
  std::function<bool(EntityId)> is_in_view;
  Random random;
};

/// What a node needs in order to run one cast mode.
struct Mode {
  overlay::UpkeepPolicy upkeep;
  std::function<std::unique_ptr<Spreading>(const Context&)> make;
};

}  // namespace earshot::spread
