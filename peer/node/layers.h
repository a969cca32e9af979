#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <set>
#include "peer/features/bans/ban_gossip.h"
#include "peer/features/doors/doors.h"
#include "peer/features/messages/talk.h"
#include "peer/features/objects/objects.h"
#include "peer/features/shared/shared.h"
#include "peer/features/view/entity_sight.h"
#include "peer/features/view/object_sight.h"
#include "peer/features/view/sight.h"
#include "peer/features/voice/voice.h"
#include "peer/node/card_hunt.h"
#include "peer/node/namesakes.h"
#include "peer/overlay/overlay.h"
#include "peer/spread/spreading.h"

namespace earshot {

/// What the game wants of the next tick, in its own units.
struct Intent {
  Vec2 position;
  double aoi = 0;
  bool teleport = false;
};

/// The layers above the network, wired together. They exist once the world's settings are known.
class Layers {
 public:
  Layers(const Settings& settings, net::Transport& transport, roster::Avatar& avatar,
         const std::set<PeerId>& blocked, const spread::Mode& mode, Random random,
         bool starts_world);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in);

  /// For a joiner that turns out to be the first.
  void start_world();

  void prefetch();
  void tick(Time now, const Intent& intent, EventSink events);
  void leave(Time now);

  /// The game has given commands just now. A move is in the game's units.
  void note_commands(Time now, std::optional<spread::Stride> move);
  /// When something should be sent or reported ahead of the next tick, if at all.
  [[nodiscard]] std::optional<Time> next_deadline(bool keeps_events) const;
  void hurry(Time now, EventSink events);

  /// From now on the peer takes part in the world's objects.
  void set_world_server(std::vector<net::Path> paths, Random& random);
  /// Null until then.
  [[nodiscard]] objects::Objects* objects() const { return objects_.get(); }
  [[nodiscard]] const ObjectSight& object_sight() const { return object_sight_; }

  [[nodiscard]] overlay::Overlay& overlay() { return overlay_; }
  /// Throws as Talk::say().
  void say(const messages::Speech& speech, Vec2 position) {
    talk_.say(speech, world_.to_point(position));
  }
  void leave_group(std::string_view name);
  [[nodiscard]] groups::Groups& groups() { return groups_; }
  [[nodiscard]] shared::Shared& shared() { return shared_; }
  [[nodiscard]] entities::Entities& entities() { return entities_; }
  [[nodiscard]] const EntitySight& entity_sight() const { return entity_sight_; }
  [[nodiscard]] voice::Voice& voice() { return voice_; }
  /// Whether the peer has its place in the world, and knows what others take for granted there.
  [[nodiscard]] bool is_in_world() const { return is_in_world_; }
  [[nodiscard]] bool has_namesake() const { return namesakes_.has_later_one(); }
  [[nodiscard]] doors::Doors& doors() { return doors_; }
  [[nodiscard]] const spread::Spreading& spreading() const { return *spreading_; }
  [[nodiscard]] const Sight& sight() const { return sight_; }
  [[nodiscard]] std::vector<SeenLink> links() const;
  [[nodiscard]] std::uint16_t sequence() const {
    return spreading_->sequence().value_or(own_.last.sequence);
  }
  [[nodiscard]] std::size_t table_entries() const;

 private:
  struct Step {
    bool jumped = false;
    bool jumped_far = false;
  };

  void handle_aside(const wire::Aside& aside, const net::Inbound& in);
  Step advance(Time now, const Intent& intent);
  [[nodiscard]] bool is_hidden(const roster::Known& known) const;
  void follow_doors(Time now);
  void judge_presence(Time now, Duration stall, bool has_jumped_far);
  void deliver(Time now, EventSink events);
  void report_changes(std::vector<Event>* events);
  [[nodiscard]] EntitySight::Outlook entity_outlook() const;
  void report_doors(std::vector<Event>* events);

  overlay::World world_;
  net::Transport& transport_;
  overlay::Overlay overlay_;
  overlay::Motion own_;
  spread::Parcels parcels_;
  std::unique_ptr<spread::Spreading> spreading_;
  visibility::Extent extent_;
  doors::Doors doors_;
  std::optional<map::OpenDoors> doors_reported_;  // A joiner reports them all, once it knows.
  interest::Lookout lookout_;
  Sight sight_;
  directory::Directory directory_;
  groups::Groups groups_;
  shared::Shared shared_;
  messages::Talk talk_;
  entities::Entities entities_;
  EntitySight entity_sight_;
  voice::Voice voice_;
  Namesakes namesakes_;
  CardHunt card_hunt_;
  bans::BanGossip ban_gossip_;
  const std::set<PeerId>& blocked_;
  std::unique_ptr<objects::Objects> objects_;
  ObjectSight object_sight_;

  std::int32_t aoi_ = 0;  // Its extent, in steps.
  std::vector<messages::Delivery> deliveries_;
  std::optional<Time> last_tick_;
  bool is_in_world_ = false;
  bool was_in_world_;  // Ever. Until then the view stays empty, since we could greet nobody in it.
  Time placed_ = kLongAgo;  // When a neighbour last counted us as one, or should after a jump.
  Time entered_world_ = kLongAgo;
  std::optional<Time> outage_began_;
};

}  // namespace earshot
