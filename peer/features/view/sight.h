#pragma once

#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include <functional>
#include "peer/features/messages/hearer.h"
#include "peer/features/view/event.h"
#include "peer/interest/lookout.h"
#include "peer/net/world_clock.h"
#include "peer/roster/roster.h"

namespace earshot {

/// Which avatars of the roster the game sees. One enters a little outside the AOI and leaves
/// further out still, so that it does not flicker at the edge. Of two lives of one peer, only the
/// later shows, once its signed card proves that.
class Sight {
 public:
  Sight(const overlay::World& world, const roster::Roster& roster, const interest::Lookout& lookout,
        const net::WorldClock& clock, PeerId self, bool is_plain = true);

  /// Says which avatars are not to be shown, until the next call. Empty for none.
  using IsHidden = std::function<bool(const roster::Known&)>;
  void hide(IsHidden is_hidden) { is_hidden_ = std::move(is_hidden); }
  /// The avatars that the last update() found to claim one id, and whose signed cards would tell.
  [[nodiscard]] const std::vector<EntityId>& disputed() const { return disputed_; }

  /// Appends what changed to `events`, unless that is null.
  void update(Time now, Point position, std::int32_t aoi, std::vector<Event>* events);

  /// Appends an update of that avatar, if it is in view and has changed.
  void report(EntityId entity, Time now, std::vector<Event>& events);
  /// The same, but only for a change of its state.
  void report_state(EntityId entity, Time now, std::vector<Event>& events);

  /// Those that the last update() took out of the view.
  [[nodiscard]] const std::vector<messages::Parting>& partings() const { return partings_; }
  [[nodiscard]] std::optional<Time> seen_since(EntityId entity) const;
  [[nodiscard]] std::vector<SeenPeer> peers(Time now, Smoothing smoothing) const;
  /// Up to so many of those, as they are drawn. The position is in steps.
  [[nodiscard]] std::vector<SeenPeer> nearest(Time now, Vec2 position, std::size_t count) const;
  [[nodiscard]] bool sees(EntityId entity) const { return shown_.find(entity) != nullptr; }
  [[nodiscard]] std::uint64_t enters() const { return enters_; }
  /// Records that were news about an avatar in view.
  [[nodiscard]] std::uint64_t updates() const { return updates_; }

 private:
  struct Mark {
    bool is_shown = false;
    std::uint16_t updates = 0;  // Of those that the roster counts, how many we have.
  };
  struct Shown {
    EntityId entity{};
    PeerId id{};
    std::uint64_t life = 0;
    Time entered;
    // As last reported.
    Vec2 position;
    bool moving = false;
    std::uint32_t state_version = 0;
    roster::Pose pose;
    std::uint16_t state_corrections = 0;
    bool is_first_hand = false;
    bool has_ticket = false;

    friend bool operator==(const Shown&, const Shown&) = default;
  };

  [[nodiscard]] bool stays(const roster::Known& known, Time now, Vec2 position, double aoi) const;
  [[nodiscard]] bool replaces(const roster::Known& known, const Shown& shown);
  void enter(const roster::Known& known, Time now, std::vector<Event>* events);
  void leave(EntityId entity, Time now, Vec2 position, double aoi, std::vector<Event>* events);
  void report(Shown& shown, const roster::Known& known, Time now, std::vector<Event>& events);
  void review(Time now, Vec2 position, double aoi, std::vector<Event>* events);
  [[nodiscard]] Shown snapshot(const roster::Known& known, Shown shown, Time now) const;
  [[nodiscard]] SeenPeer describe(const roster::Known& known, PeerId id, Time now,
                                  Smoothing smoothing = Smoothing::kOn) const;

  const overlay::World& world_;
  const roster::Roster& roster_;
  const interest::Lookout& lookout_;
  const net::WorldClock& clock_;
  std::uint64_t enters_ = 0;
  std::uint64_t updates_ = 0;
  PeerId self_;
  bool is_plain_;
  IsHidden is_hidden_;
  std::vector<EntityId> disputed_;
  Duration overdue_;
  roster::SideTable<Mark> marks_;
  EntityMap<Shown> shown_{2 * roster::Roster::kMaxKnown};
  std::unordered_map<PeerId, EntityId> entity_of_;
  std::vector<EntityId> leaving_;
  std::vector<messages::Parting> partings_;
};

}  // namespace earshot
