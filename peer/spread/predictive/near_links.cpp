#include "peer/spread/predictive/near_links.h"

#include <algorithm>
#include <limits>
#include <numbers>
#include <utility>

namespace earshot::predictive {
namespace {

constexpr double kDatagramBytes = 62;  // Beside the track.
// Few beyond so many times our nearest have us among theirs.
constexpr double kLookedAt = 3;

}  // namespace

// How many links the uplink can keep up, at the rate at which we have made tracks of late.
double NearLinks::affordable(const Scene& scene) const {
  const net::Pacer& pacer = transport_.pacer();
  if (!pacer.rate()) return kMaxLinks;
  const double cost = std::max(publisher_.activity(), 1.0) *
                      (kDatagramBytes + static_cast<double>(publisher_.size_of(false)));
  return *pacer.rate() * tuning_.near_share_of_uplink * std::max(1 - 2 * scene.near_backoff, 0.0) /
         cost;
}

bool NearLinks::has_us_among_its_nearest(const Candidate& candidate,
                                         std::span<const Candidate> others) const {
  const Vec2 there = candidate.sighting->course.at;
  // It counts itself.
  const auto closer = std::ranges::count_if(others, [&](const Candidate& other) {
    return squared(other.sighting->course.at - there) < candidate.square;
  });
  return static_cast<double>(closer) <= tuning_.nearest + tuning_.spare_nearest;
}

bool NearLinks::is_reachable(const Link& link) const {
  return transport_.paths().is_proven(link.path) && !transport_.links().is_relayed(link.tag);
}

void NearLinks::keep(const roster::Known& known, bool is_near, bool is_outer, Time now) {
  Link* link = links_.find_or_add(owner_of(known.entity));
  if (link == nullptr) return;
  const Track& track = publisher_.track();
  const bool is_new = std::exchange(link->chosen, now) == kLongAgo;
  link->path = known.path;
  if (is_near) link->near_until = now + tuning_.near_kept;
  const bool was_near = std::exchange(link->is_near, now <= link->near_until);
  const bool was_outer = std::exchange(link->is_outer, is_outer);
  // In a small crowd, the first track also proves the address.
  link->is_owed = link->is_owed ||
                  (track.is_near && link->is_near && link->sent < track.published &&
                   (!was_near || (was_outer && !is_outer))) ||
                  (is_new && (reaches_all_ || track.is_direct));
  // One who came after the track has its own repeats.
  if (is_new) link->made = now;
  if (track.is_direct && track.published < link->made &&
      now >= late_repeat(link->made, link->repeats).value_or(Time::max())) {
    link->is_owed = true;
    ++link->repeats;
  }
}

void NearLinks::choose(const Scene& scene, spread::Audience& audience) {
  // One for all peers of a thread, since it is valid only during this call.
  thread_local std::vector<Candidate> candidates;
  candidates.clear();
  for (const Sighting& sighting : *scene.sightings) {
    candidates.push_back(
        {least_squared_distance(sighting.course, scene.own, to_seconds(tuning_.near_lead)),
         &sighting});
  }
  const std::span closest =
      std::span(candidates)
          .first(std::min(candidates.size(),
                          std::min(static_cast<std::size_t>(
                                       std::max(tuning_.small_crowd + 1, 4 * tuning_.nearest)),
                                   kMaxLinks)));
  const auto closest_end = candidates.begin() + std::ssize(closest);
  std::ranges::nth_element(candidates, closest_end, {}, &Candidate::square);
  std::ranges::sort(closest, {}, &Candidate::square);

  const double most = affordable(scene);
  const double wanted = 2 * tuning_.small_crowd - scene.crowd;
  reaches_all_ = scene.crowd <= std::min(tuning_.small_crowd, most);
  const bool is_square = world_.settings().aoi_shape == AoiShape::kSquare;
  double rank = 0;
  double chosen = 0;
  for (const Candidate& candidate : closest) {
    const roster::Known& known = *candidate.sighting->known;
    const double sight = known.aoi * (is_square ? std::numbers::sqrt2 : 1);
    const bool may_be_near =
        ++rank <= kLookedAt * tuning_.nearest && chosen + 1 <= most &&
        candidate.square <= sight * sight &&
        // A full uplink has no room for handshakes that the mesh can do without.
        ((publisher_.turns_often()
              ? scene.near_backoff == 0
              : !transport_.pacer().is_full() && !candidate.sighting->state->is_weak) ||
         mesh_.is_acquainted(owner_of(known.entity)));
    const bool is_inner = may_be_near && has_us_among_its_nearest(candidate, closest);
    // It gets our messages first-hand, but has nearer ones to look at.
    const bool is_in_earshot = may_be_near && rank <= tuning_.nearest + 1;
    const bool is_near = is_inner || (may_be_near && rank <= wanted);
    chosen += is_near ? 1 : 0;
    const Link* link = links_.find(owner_of(known.entity));
    if (known.path && (is_near || is_in_earshot || reaches_all_ ||
                       (link != nullptr && scene.now <= link->near_until)))
      keep(known, is_near, is_near && !is_inner, scene.now);
  }
  links_.erase_if([&](const Link& link) { return link.chosen != scene.now; });
  near_count_ = static_cast<std::size_t>(std::ranges::count_if(links_, &Link::is_near));
  fill_in(audience, closest, scene);
  reaches_all_ = reaches_all_ && links_.size() == candidates.size() &&
                 std::ranges::all_of(links_, [&](const Link& link) { return is_reachable(link); });
}

void NearLinks::fill_in(spread::Audience& audience, std::span<const Candidate> closest,
                        const Scene& scene) {
  audience.nearest.clear();
  audience.covered = closest.size() == scene.sightings->size()
                         ? std::numeric_limits<double>::infinity()
                         : std::sqrt(closest.back().square);
  for (const auto& [square, sighting] : closest) {
    const double away = distance(sighting->course.at, scene.own.at);
    const double reach = spread::reach_for(world_, sighting->known->aoi);
    // One that cannot see us is not owed our messages, but may have to relay them.
    if (square > reach * reach && reaches_all_) continue;
    const Link* link = links_.find(owner_of(sighting->known->entity));
    if (link != nullptr) audience.nearest.push_back({{link->tag, link->path}, away});
    if (link == nullptr || transport_.packer().is_barred({link->tag, link->path}))
      audience.covered = std::min(audience.covered, away);
  }
  std::ranges::sort(audience.nearest, {}, &spread::NearPeer::distance);
}

void NearLinks::owe_track() {
  const Track& track = publisher_.track();
  for (Link& link : links_) {
    // A mesh peer gets a track that it is to relay in its block.
    const MeshPeer* peer =
        track.is_near || track.is_direct ? nullptr : mesh_.peers().find(link.tag);
    const bool is_due = link.is_near && (!link.is_outer || publisher_.is_sharp() ||
                                         track.published - link.sent >= tuning_.outer_gap);
    link.is_owed = track.is_near ? link.is_owed || is_due
                                 : (link.is_near || track.is_direct || reaches_all_) &&
                                       (peer == nullptr || !peer->is_up());
  }
}

void NearLinks::note_track() {
  owe_track();
  has_new_track_ = true;
  repeats_ = 0;
  repeat_at_ = next_repeat();
}

// No relay repairs a track that went only first-hand, and no later one may follow for long.
std::optional<Time> NearLinks::next_repeat() const {
  const Track& track = publisher_.track();
  const bool is_sole = !track.is_near && track.is_direct;
  if (repeats_ == 0 && publisher_.is_sharp() && (track.is_near ? mesh_.is_lossy() : is_sole))
    return track.published + tuning_.repeated_after;
  return is_sole ? late_repeat(track.published, repeats_) : std::nullopt;
}

std::optional<Time> NearLinks::late_repeat(Time first, int repeats) const {
  if (repeats >= (mesh_.is_lossy() ? 2 : 1)) return std::nullopt;
  return first + tuning_.repeated_after * 3 * (repeats + 1);
}

std::optional<Time> NearLinks::next_deadline() const {
  return has_new_track_ ? publisher_.track().published : repeat_at_;
}

void NearLinks::send(Time now) {
  while (repeat_at_ && now >= *repeat_at_) {
    owe_track();
    ++repeats_;
    repeat_at_ = next_repeat();
  }
  has_new_track_ = false;
  if (std::ranges::none_of(links_, &Link::is_owed)) return;
  Track track;
  publisher_.describe(false, track);
  wire::Packet part;
  codec_.encode_own(track, now, *part.mutable_first_hand());
  for (Link& link : links_) {
    if (!link.is_owed || transport_.packer().send({link.tag, link.path}, net::Purpose::kOwnRecords,
                                                  part, net::Priority::kNear) == 0)
      continue;
    link.is_owed = false;
    link.sent = now;
    transport_.links().measure(link.tag);
  }
}

}  // namespace earshot::predictive
