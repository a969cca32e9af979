#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "peer/cast/caster.h"
#include "peer/features/messages/talk.h"
#include "peer/features/objects/objects.h"
#include "peer/interest/doors.h"
#include "peer/interest/interest.h"
#include "peer/node/namesakes.h"
#include "peer/node/object_sight.h"
#include "peer/node/sight.h"
#include "peer/overlay/overlay.h"
#include "peer/spread/predictive/tracking.h"

namespace earshot {

/// What the game wants of the next tick, in its own units.
struct Intent {
  Vec2 position;
  double aoi = 0;
  bool teleport = false;
};

/// The layers above the link, wired together. They exist once the world's settings are known.
class Layers {
 public:
  Layers(const Settings& settings, net::Transport& transport, cast::Avatar& avatar, Random random,
         bool starts_world);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in);

  void prefetch();
  void tick(Time now, const Intent& intent, std::vector<Event>* events);
  void leave(Time now);

  /// When something should be sent ahead of the next tick, if at all.
  [[nodiscard]] std::optional<Time> next_deadline() const;
  void send_urgent(Time now);

  /// From now on the peer takes part in the world's objects.
  void set_world_server(std::vector<net::Address> addresses, Random& random);
  /// Null until then.
  [[nodiscard]] objects::Objects* objects() const { return objects_.get(); }
  [[nodiscard]] const ObjectSight& object_sight() const { return object_sight_; }

  [[nodiscard]] overlay::Overlay& overlay() { return overlay_; }
  /// Throws as Talk::say().
  void say(const messages::Speech& speech, Vec2 position) {
    talk_.say(speech, world_.to_point(position));
  }
  /// Whether the peer has its place in the world, and knows what others take for granted there.
  [[nodiscard]] bool is_in_world() const { return is_in_world_; }
  [[nodiscard]] bool has_namesake() const { return namesakes_.has_later_one(); }
  [[nodiscard]] interest::Doors& doors() { return doors_; }
  [[nodiscard]] const cast::Caster& caster() const { return caster_; }
  [[nodiscard]] cast::CastCounters cast_counters() const {
    return tracking_ ? tracking_->counters() : caster_.counters();
  }
  [[nodiscard]] const interest::Interest& interest() const { return interest_; }
  [[nodiscard]] const Sight& sight() const { return sight_; }
  [[nodiscard]] std::vector<SeenLink> links() const;
  [[nodiscard]] std::uint16_t sequence() const { return own_.last.sequence; }
  [[nodiscard]] std::size_t table_entries() const;

 private:
  struct Step {
    bool jumped = false;
    bool jumped_far = false;
  };

  Step advance(Time now, const Intent& intent);
  void follow_doors(Time now);
  void judge_presence(Time now, Duration stall, bool has_jumped_far);
  void deliver(Time now, std::vector<Event>* events);
  void send_records(Time now, std::int32_t aoi);
  void report_doors(std::vector<Event>* events);

  overlay::World world_;
  net::Transport& transport_;
  overlay::Overlay overlay_;
  cast::Caster caster_;
  interest::Interest interest_;
  visibility::Extent extent_;
  interest::Doors doors_;
  map::OpenDoors doors_reported_;
  interest::Lookout lookout_;
  Sight sight_;
  messages::Talk talk_;
  Namesakes namesakes_;
  std::unique_ptr<predictive::Tracking>
      tracking_;  // If set, it does the work of records and of interest.
  std::unique_ptr<objects::Objects> objects_;
  ObjectSight object_sight_;
  const cast::Audience* audience_ = nullptr;  // Of the last tick.
  std::vector<messages::Message> undelivered_;
  std::vector<messages::Delivery> deliveries_;
  overlay::Motion own_;
  std::optional<Time> last_tick_;
  bool is_in_world_ = false;
  bool was_in_world_;  // Ever. Until then the view stays empty, since we could greet nobody in it.
  Time placed_ = kLongAgo;  // When a neighbour last counted us as one, or should after a jump.
  Time entered_world_ = kLongAgo;
  std::optional<Time> outage_began_;
};

}  // namespace earshot
