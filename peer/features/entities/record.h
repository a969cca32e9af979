#pragma once

#include <string>

#include "peer/features/entities/entity.h"
#include "peer/net/tag.h"
#include "peer/roster/figure.h"
#include "peer/spread/predictive/track_codec.h"
#include "peer/spread/predictive/tuning.h"
#include "proto/wire.pb.h"

namespace earshot::entities {

/// What seldom changes of an entity, and so travels only when it has.
struct Details {
  std::uint32_t version = 0;
  std::string state;
  bool is_persistent = false;
  std::uint32_t adoptions = 0;
};

/// An entity as its owner tells of it. In steps.
struct Record {
  overlay::Motion motion;
  roster::Pose pose;
  bool has_jumped = false;
  Details details;
};

/// Records to and from the wire. The motion travels as an avatar's track does.
class RecordCodec {
 public:
  explicit RecordCodec(const overlay::World& world)
      : world_(world), tracks_(world, world.max_aoi()) {}

  static void write_id(Id id, net::Tag owner, wire::Bulletin::Entity& out);
  [[nodiscard]] static Id read_id(const wire::Bulletin::Entity& told, net::Tag owner);

  void write(const Record& record, bool with_details, Time now, wire::Bulletin::Entity& out) const;
  /// Nothing if it is malformed. Without details, it has only their version.
  [[nodiscard]] std::optional<Record> read(const wire::Bulletin::Entity& told, Time sent) const;

  [[nodiscard]] const predictive::TrackCodec& tracks() const { return tracks_; }

 private:
  const overlay::World& world_;
  predictive::TrackCodec tracks_;
};

/// Makes a motion stop at the next wall, or else at the world's border.
void confine(overlay::Motion& motion, const overlay::World& world, Time from);

/// Entities move and are blended by the default mode's figures, in every mode.
[[nodiscard]] const predictive::Tuning& tuning();

}  // namespace earshot::entities
