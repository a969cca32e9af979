#pragma once

#include <functional>
#include <map>
#include <vector>

#include "peer/features/entities/entities.h"
#include "peer/features/view/event.h"

namespace earshot {

/// Which entities the game sees: all its own, and those of others that its AOI holds. While two
/// peers claim one, it is shown once.
class EntitySight {
 public:
  static constexpr std::size_t kMaxShown = 4096;

  /// What can be seen from here. In steps.
  struct Outlook {
    Vec2 position;
    double aoi = 0;
    std::function<bool(Vec2)> passes;  // The visibility filter, in units.
    std::function<bool(PeerId)> is_hidden;
  };

  EntitySight(const overlay::World& world, entities::Entities& entities,
              const net::WorldClock& clock, net::Tag own_tag, PeerId own, bool is_plain)
      : world_(world),
        entities_(entities),
        clock_(clock),
        own_tag_(own_tag),
        own_(own),
        is_plain_(is_plain) {}

  /// Appends what has changed to `events`, unless that is null.
  void update(Time now, const Outlook& outlook, std::vector<Event>* events);
  /// The same, but only for the news of those owners.
  void update(Time now, const Outlook& outlook, const std::vector<net::Tag>& owners,
              std::vector<Event>* events);

  [[nodiscard]] std::vector<SeenEntity> entities(Time now, Smoothing smoothing) const;

 private:
  /// One peer's word on an entity.
  struct Claim {
    net::Tag owner{};
    PeerId owner_id{};
    const entities::Own* own = nullptr;
    const entities::Copy* copy = nullptr;

    [[nodiscard]] bool is_live() const {
      return own != nullptr || copy->fate == entities::Copy::Fate::kLive;
    }
  };

  struct Shown {
    net::Tag owner{};
    SeenEntity seen;  // As last reported.
    Time passed;      // The filter.
    Time claimed;
    std::uint64_t revision = 0;
    bool is_disputed = false;
  };

  [[nodiscard]] std::optional<Claim> claim_of(net::Tag owner, entities::Id id) const;
  [[nodiscard]] SeenEntity describe(entities::Id id, const Claim& claim, Time now,
                                    Smoothing smoothing) const;
  [[nodiscard]] bool prevails(entities::Id id, const Claim& claim, Shown& shown, Time now);
  void consider(entities::Id id, const Claim& claim, Time now, const Outlook& outlook, bool is_tick,
                std::vector<Event>* events);
  void consider_all_of(net::Tag owner, Time now, const Outlook& outlook, bool is_tick,
                       std::vector<Event>* events);
  void sweep(Time now, const Outlook& outlook, std::vector<Event>* events);

  const overlay::World& world_;
  entities::Entities& entities_;
  const net::WorldClock& clock_;
  net::Tag own_tag_;
  PeerId own_;
  bool is_plain_;
  std::map<entities::Id, Shown> shown_;
};

}  // namespace earshot
