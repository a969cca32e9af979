#include "peer/spread/predictive/mesh_choice.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"

namespace earshot::predictive {
namespace {

// Where an avatar will soon be, as seen from us.
Vec2 offset_of(const Course& course, const Scene& scene) {
  return course.at - scene.own.at +
         (course.velocity - scene.own.velocity) * scene.tuning.judged_seconds_ahead;
}

bool has_good_length(Vec2 offset, const Scene& scene, double longest) {
  const double square = squared(offset) / (scene.reach * scene.reach);
  return square > scene.tuning.shortest_link * scene.tuning.shortest_link &&
         square < longest * longest;
}

Vec2 middle_of(double from, double width) {
  return {std::cos(from + width / 2), std::sin(from + width / 2)};
}

// Between the middle of a gap and a link that fills it.
double least_cosine_in(double width, const Tuning& tuning) {
  return std::cos(width / 2 - tuning.least_from_gap_ends * kDegree);
}

}  // namespace

bool MeshChoice::can_open(const Sighting& sighting, Time now) const {
  const roster::Known& known = *sighting.known;
  return known.path && now >= sighting.state->shunned_until &&
         mesh_.peers().find(owner_of(known.entity)) == nullptr;
}

bool MeshChoice::open(const Sighting& sighting, Time now, Need need) {
  MeshPeer* peer = mesh_.open(sighting.known->owner(), now);
  if (peer != nullptr) peer->our_need = need;
  return peer != nullptr;
}

void MeshChoice::probe(const Sighting& sighting, Time now) {
  if (can_open(sighting, now) && mesh_.peers().size() < kMaxMeshPeers * 3 / 4)
    open(sighting, now, Need::kNone);
}

void MeshChoice::probe_anyone(const Scene& scene) {
  if (!scene.sightings->empty())
    probe((*scene.sightings)[random_.below(scene.sightings->size())], scene.now);
}

void MeshChoice::probe_the_unvouched(const Scene& scene) {
  if (scene.now - doubted_ < tuning_.doubt_period) return;
  doubted_ = scene.now;
  Time oldest = scene.now - tuning_.doubt_period -
                from_seconds(tuning_.rounds_before_doubt *
                             tuning_.anti_entropy_seconds(scene.sightings->size()));
  const double announced_within = tuning_.announced_within * scene.reach;
  const Sighting* doubtful = nullptr;
  for (const Sighting& sighting : *scene.sightings) {
    if (sighting.state->vouched < oldest &&
        (is_in_view_(sighting.known->entity) ||
         squared(sighting.course.at - scene.own.at) <= announced_within * announced_within) &&
        can_open(sighting, scene.now)) {
      oldest = sighting.state->vouched;
      doubtful = &sighting;
    }
  }
  if (doubtful != nullptr) probe(*doubtful, scene.now);
}

// Lets go of the least worthy links, while their two neighbours cover the direction well enough.
void MeshChoice::prune(double widest_gap) {
  for (;;) {
    const std::size_t count = spokes_.size();
    auto worst = spokes_.end();
    for (std::size_t i = 0; count > tuning_.least_mesh_peers && i < count; ++i) {
      const double gap = std::fmod(
          spokes_[(i + 1) % count].angle - spokes_[(i + count - 1) % count].angle + kFullTurn,
          kFullTurn);
      if (spokes_[i].peer != nullptr && gap <= (widest_gap - tuning_.pruning_slack) * kDegree &&
          (worst == spokes_.end() || spokes_[i].worth < worst->worth)) {
        worst = spokes_.begin() + static_cast<std::ptrdiff_t>(i);
      }
    }
    if (worst == spokes_.end()) return;
    worst->peer->our_need = Need::kNone;
    spokes_.erase(worst);
  }
}

const Sighting* MeshChoice::find_filler(const Scene& scene, double from, double width,
                                        bool shuns_weak, std::size_t rivals) {
  const Vec2 middle = middle_of(from, width);
  const double least_cosine = least_cosine_in(width, tuning_);
  const Sighting* best = nullptr;
  double least_cost = 0;
  std::size_t candidates = 0;
  for (const Sighting& sighting : *scene.sightings) {
    const Vec2 offset = offset_of(sighting.course, scene);
    if (!has_good_length(offset, scene, tuning_.longest_link)) continue;
    const double away = length(offset);
    const double cosine = dot(offset, middle) / away;
    if (cosine < least_cosine || (shuns_weak && sighting.state->is_weak) ||
        !can_open(sighting, scene.now))
      continue;
    ++candidates;
    double cost = (1 - cosine) / (1 - least_cosine) * tuning_.cost_of_angle +
                  std::abs(away / scene.spread - tuning_.best_link) * tuning_.cost_of_length +
                  length(sighting.course.velocity - scene.own.velocity) / world_.max_speed() +
                  random_.unit() * 0.2;
    if (best != nullptr && cost >= least_cost) continue;
    if (!mesh_.is_acquainted(owner_of(sighting.known->entity)))
      cost += tuning_.cost_of_handshake * (1 + 2 * scene.backoff);
    if (best == nullptr || cost < least_cost) {
      best = &sighting;
      least_cost = cost;
    }
  }
  return candidates * tuning_.most_rivals_per_candidate >= rivals ? best : nullptr;
}

// Tracks from that side must come through somebody, even if all who stand there are weak.
bool MeshChoice::settle_for_weak(const Scene& scene, double from, double width,
                                 std::size_t rivals) {
  for (MeshPeer& peer : mesh_.peers()) {
    if (!peer.course || !peer.is_weak || mesh_.is_doubtful(peer)) continue;
    const Vec2 offset = offset_of(*peer.course, scene);
    if (has_good_length(offset, scene, scene.longest_link()) &&
        dot(offset, middle_of(from, width)) >= length(offset) * least_cosine_in(width, tuning_)) {
      peer.our_need = std::max(peer.our_need, Need::kUseful);
      return true;
    }
  }
  const Sighting* filler = find_filler(scene, from, width, false, rivals);
  return filler != nullptr && open(*filler, scene.now, Need::kUseful);
}

// All our links point one way, and nobody on the other side is far enough for a good one. One who
// is close may still know of those beyond, as at the end of a corridor.
void MeshChoice::cover_open_side(const Scene& scene, double from, double width,
                                 std::size_t rivals) {
  const Vec2 middle = middle_of(from, width);
  const auto progress = [&](const Course& course) {
    const Vec2 offset = offset_of(course, scene);
    return length(offset) <= tuning_.shortest_link * scene.reach ? dot(offset, middle) : 0;
  };
  for (MeshPeer& peer : mesh_.peers()) {
    if (!peer.course || mesh_.is_doubtful(peer) || progress(*peer.course) <= 0) continue;
    peer.our_need = std::max(peer.our_need, Need::kUseful);
    return;
  }
  const Sighting* farthest = nullptr;
  std::size_t candidates = 0;
  for (const Sighting& sighting : *scene.sightings) {
    if (progress(sighting.course) <= 0 || !can_open(sighting, scene.now)) continue;
    ++candidates;
    if (farthest == nullptr || progress(sighting.course) > progress(farthest->course))
      farthest = &sighting;
  }
  if (farthest != nullptr && candidates * tuning_.most_rivals_per_candidate >= rivals)
    open(*farthest, scene.now, Need::kUseful);
}

void MeshChoice::choose(const Scene& scene) {
  std::size_t rivals = 0;
  std::size_t weak = 0;
  for (const Sighting& sighting : *scene.sightings) {
    if (squared(sighting.course.at - scene.own.at) >
        tuning_.longest_link * tuning_.longest_link * scene.reach * scene.reach)
      continue;
    ++rivals;
    weak += sighting.state->is_weak ? 1 : 0;
  }
  const bool shuns_weak = 2 * weak < rivals;

  spokes_.clear();
  for (MeshPeer& peer : mesh_.peers()) {
    const bool is_vital = peer.our_need == Need::kVital;
    if (!is_vital) peer.our_need = Need::kNone;
    if (!peer.course || mesh_.is_doubtful(peer) || (shuns_weak && peer.is_weak)) continue;
    const Vec2 offset = offset_of(*peer.course, scene);
    if (!has_good_length(offset, scene, std::max(scene.longest_link(), tuning_.longest_kept_link)))
      continue;
    if (!is_vital) peer.our_need = Need::kUseful;
    // One that the mesh peer needs is there anyway.
    const double worth = (peer.its_need != Need::kNone ? 2 : 0) -
                         length(peer.course->velocity - scene.own.velocity) / world_.max_speed();
    spokes_.push_back({std::atan2(offset.y, offset.x), worth, is_vital ? nullptr : &peer});
  }
  std::ranges::sort(spokes_, {}, &Spoke::angle);
  const double widest_gap =
      tuning_.by_density(scene.crowd, tuning_.widest_gap, tuning_.widest_gap_dense);
  prune(widest_gap);

  std::size_t needed = spokes_.size();
  for (MeshPeer& peer : mesh_.peers()) {
    if (needed >= tuning_.least_mesh_peers || !peer.course || peer.our_need != Need::kNone ||
        mesh_.is_doubtful(peer) ||
        length(offset_of(*peer.course, scene)) > tuning_.shortest_link * scene.reach) {
      continue;
    }
    peer.our_need = Need::kUseful;
    ++needed;
  }
  if (mesh_.peers().size() >= tuning_.most_mesh_peers) return;

  const bool has_spokes = !spokes_.empty();
  if (!has_spokes) spokes_.push_back({random_.unit() * kFullTurn});
  for (std::size_t i = 0; i < spokes_.size(); ++i) {
    const double width = i + 1 < spokes_.size()
                             ? spokes_[i + 1].angle - spokes_[i].angle
                             : spokes_.front().angle + kFullTurn - spokes_[i].angle;
    if (width <= (widest_gap + tuning_.wider_at_full_backoff * scene.backoff) * kDegree) continue;
    const Sighting* filler = find_filler(scene, spokes_[i].angle, width, shuns_weak, rivals);
    if (filler != nullptr) {
      if (open(*filler, scene.now, Need::kUseful)) ++needed;
    } else if (shuns_weak && weak > 0 && width > kFullTurn / 2 &&
               settle_for_weak(scene, spokes_[i].angle, width, rivals)) {
      ++needed;
    } else if (has_spokes && width > tuning_.open_side * kDegree) {
      cover_open_side(scene, spokes_[i].angle, width, rivals);
    }
  }
  if (needed >= tuning_.least_mesh_peers || scene.sightings->empty()) return;
  const Sighting& drawn = (*scene.sightings)[random_.below(scene.sightings->size())];
  if (length(offset_of(drawn.course, scene)) <= tuning_.shortest_link * scene.reach &&
      can_open(drawn, scene.now))
    open(drawn, scene.now, Need::kUseful);
}

}  // namespace earshot::predictive
