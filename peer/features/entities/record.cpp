#include "peer/features/entities/record.h"

#include <algorithm>

namespace earshot::entities {

void RecordCodec::write_id(Id id, net::Tag owner, wire::Bulletin::Entity& out) {
  out.set_number(static_cast<std::uint32_t>(id));
  if (creator_of(id) != number_of(owner)) out.set_creator(creator_of(id));
}

Id RecordCodec::read_id(const wire::Bulletin::Entity& told, net::Tag owner) {
  return id_of(told.creator() != 0 ? told.creator() : number_of(owner), told.number());
}

void RecordCodec::write(const Record& record, bool with_details, Time now,
                        wire::Bulletin::Entity& out) const {
  tracks_.encode_own({.motion = record.motion,
                      .pose = record.pose,
                      .published = record.motion.made,
                      .aoi = world_.max_aoi(),
                      .has_jumped = record.has_jumped},
                     now, *out.mutable_track());
  out.set_details_version(record.details.version);
  if (!with_details) return;
  out.set_has_details(true);
  out.set_state(record.details.state);
  out.set_is_persistent(record.details.is_persistent);
  out.set_adoptions(record.details.adoptions);
}

std::optional<Record> RecordCodec::read(const wire::Bulletin::Entity& told, Time sent) const {
  constexpr std::uint32_t kMostAdoptions = 1U << 30U;
  predictive::Track track;
  if (!tracks_.decode_own(told.track(), EntityId{1}, sent, track) ||
      told.state().size() > kMaxStateBytes || told.adoptions() > kMostAdoptions)
    return std::nullopt;
  track.motion.last.position = world_.nearest_point(overlay::to_vector(track.motion.last.position));
  confine(track.motion, world_, sent);
  return Record{track.motion,
                track.pose,
                track.has_jumped,
                {told.details_version(), told.state(), told.is_persistent(), told.adoptions()}};
}

void confine(overlay::Motion& motion, const overlay::World& world, Time from) {
  motion.confine(world, from);
  const auto stop_at_border = [&](double start, double speed, double last) {
    if (speed == 0) return;
    const double seconds = ((speed > 0 ? last : 0) - start) / speed;
    motion.free_seconds =
        std::min(motion.free_seconds, static_cast<float>(std::clamp(seconds, 0.0, 1e9)));
  };
  stop_at_border(motion.last.position.x, motion.velocity.x, world.corner().x);
  stop_at_border(motion.last.position.y, motion.velocity.y, world.corner().y);
}

const predictive::Tuning& tuning() {
  static const predictive::Tuning usual;
  return usual;
}

}  // namespace earshot::entities
