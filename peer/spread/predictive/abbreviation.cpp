#include "peer/spread/predictive/abbreviation.h"

#include "peer/spread/predictive/track_codec.h"

namespace earshot::predictive {

bool can_abbreviate(const roster::Roster& roster, EntityId entity) {
  int count = 0;
  roster.all().for_each_ending_as(entity, [&](const roster::Known&) { ++count; });
  return count == 1 && net::ending_of(entity) != EntityId{};
}

bool expand(const roster::Roster& roster, double within, Track& track) {
  const roster::Known* match = nullptr;
  int matches = 0;
  roster.all().for_each_ending_as(track.origin, [&](const roster::Known& known) {
    const Time sent = track.motion.made;
    if (distance(known.motion.predict(sent), track.motion.predict(sent)) > within) return;
    match = &known;
    ++matches;
  });
  if (matches != 1) return false;
  track.origin = match->entity;
  track.aoi = match->aoi;
  track.version = TrackCodec::whole_version(track.version, match->motion.last.sequence);
  track.motion.last.sequence = static_cast<std::uint16_t>(track.version);
  if (!track.is_near) track.base = static_cast<std::uint8_t>(track.version);
  track.is_abbreviated = false;
  return true;
}

}  // namespace earshot::predictive
