#include "peer/spread/predictive/mate_choice.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace earshot::predictive {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;
constexpr double kDegree = kFullTurn / 360;
constexpr double kWidestGap = 137;
constexpr double kPruningSlack = 15;
constexpr double kWidestGapInDenseCrowd = 125;
constexpr double kWiderAtFullBackoff = 35;
constexpr double kLeastFromGapEnds = 25;
constexpr double kOpenSide = 240;
// In reaches.
constexpr double kShortest = 0.15;
constexpr double kBestLength = 0.45;
// Beside the cost of going apart at full speed, which is 1.
constexpr double kCostOfAngle = 0.5;
constexpr double kCostOfLength = 2;
constexpr double kJudgedSecondsAhead = 0.3;
// Where no direction can be told, as on one point, any few will do.
constexpr std::size_t kLeastMates = 3;
// A whole crowd must not turn to the few who stand outside it.
constexpr std::size_t kMostRivalsPerCandidate = 30;

constexpr Duration kDoubtPeriod = std::chrono::seconds(3);
constexpr double kAuditsBeforeDoubt = 3;

// Where an avatar will soon be, as seen from us.
Vec2 offset_of(const Course& course, const Scene& scene) {
  return course.at - scene.own.at + (course.velocity - scene.own.velocity) * kJudgedSecondsAhead;
}

bool has_good_length(Vec2 offset, double reach, double longest = kLinkedWithin) {
  const double square = squared(offset) / (reach * reach);
  return square > kShortest * kShortest && square < longest * longest;
}

Vec2 middle_of(double from, double width) {
  return {std::cos(from + width / 2), std::sin(from + width / 2)};
}

// Between the middle of a gap and a link that fills it.
double least_cosine_in(double width) { return std::cos(width / 2 - kLeastFromGapEnds * kDegree); }

}  // namespace

bool MateChoice::can_open(const Sighting& sighting, Time now) const {
  const cast::Known& known = *sighting.known;
  return known.address && now >= known.following.shunned_until &&
         mesh_.mates().find(known.tag) == nullptr;
}

bool MateChoice::open(const Sighting& sighting, Time now, Need need) {
  Mate* mate = mesh_.open({sighting.known->tag, *sighting.known->address}, now);
  if (mate != nullptr) mate->our_need = need;
  return mate != nullptr;
}

void MateChoice::call(const Sighting& sighting, Time now) {
  if (can_open(sighting, now) && mesh_.mates().size() < kMaxMates * 3 / 4)
    open(sighting, now, Need::kNone);
}

void MateChoice::call_anyone(const Scene& scene) {
  if (!scene.sightings->empty())
    call((*scene.sightings)[random_.below(scene.sightings->size())], scene.now);
}

void MateChoice::call_the_unvouched(const Scene& scene) {
  if (scene.now - doubted_ < kDoubtPeriod) return;
  doubted_ = scene.now;
  Time oldest = scene.now - kDoubtPeriod -
                from_seconds(kAuditsBeforeDoubt * audit_seconds(scene.sightings->size()));
  const double audited = kMentionedWithin * scene.reach;
  const Sighting* doubtful = nullptr;
  for (const Sighting& sighting : *scene.sightings) {
    if (sighting.known->following.vouched < oldest &&
        (sighting.known->is_shown ||
         squared(sighting.course.at - scene.own.at) <= audited * audited) &&
        can_open(sighting, scene.now)) {
      oldest = sighting.known->following.vouched;
      doubtful = &sighting;
    }
  }
  if (doubtful != nullptr) call(*doubtful, scene.now);
}

// Lets go of the least worthy links, while their two neighbours cover the direction well enough.
void MateChoice::prune(double widest_gap) {
  for (;;) {
    const std::size_t count = spokes_.size();
    auto worst = spokes_.end();
    for (std::size_t i = 0; count > kLeastMates && i < count; ++i) {
      const double gap = std::fmod(
          spokes_[(i + 1) % count].angle - spokes_[(i + count - 1) % count].angle + kFullTurn,
          kFullTurn);
      if (spokes_[i].mate != nullptr && gap <= (widest_gap - kPruningSlack) * kDegree &&
          (worst == spokes_.end() || spokes_[i].worth < worst->worth)) {
        worst = spokes_.begin() + static_cast<std::ptrdiff_t>(i);
      }
    }
    if (worst == spokes_.end()) return;
    worst->mate->our_need = Need::kNone;
    spokes_.erase(worst);
  }
}

const Sighting* MateChoice::find_filler(const Scene& scene, double from, double width,
                                        bool shuns_weak, std::size_t rivals) {
  const Vec2 middle = middle_of(from, width);
  const double least_cosine = least_cosine_in(width);
  const Sighting* best = nullptr;
  double least_cost = 0;
  std::size_t candidates = 0;
  for (const Sighting& sighting : *scene.sightings) {
    const Vec2 offset = offset_of(sighting.course, scene);
    if (!has_good_length(offset, scene.reach)) continue;
    const double away = length(offset);
    const double cosine = dot(offset, middle) / away;
    if (cosine < least_cosine || (shuns_weak && sighting.known->following.is_weak) ||
        !can_open(sighting, scene.now))
      continue;
    ++candidates;
    const double cost = (1 - cosine) / (1 - least_cosine) * kCostOfAngle +
                        std::abs(away / scene.reach - kBestLength) * kCostOfLength +
                        length(sighting.course.velocity - scene.own.velocity) / world_.max_speed() +
                        random_.unit() * 0.2;
    if (best == nullptr || cost < least_cost) {
      best = &sighting;
      least_cost = cost;
    }
  }
  return candidates * kMostRivalsPerCandidate >= rivals ? best : nullptr;
}

// Tracks from that side must come through somebody, even if all who stand there are weak.
bool MateChoice::settle_for_weak(const Scene& scene, double from, double width,
                                 std::size_t rivals) {
  for (Mate& mate : mesh_.mates()) {
    if (!mate.course || !mate.is_weak || mesh_.is_doubtful(mate)) continue;
    const Vec2 offset = offset_of(*mate.course, scene);
    if (has_good_length(offset, scene.reach, scene.longest_link()) &&
        dot(offset, middle_of(from, width)) >= length(offset) * least_cosine_in(width)) {
      mate.our_need = std::max(mate.our_need, Need::kUseful);
      return true;
    }
  }
  const Sighting* filler = find_filler(scene, from, width, false, rivals);
  return filler != nullptr && open(*filler, scene.now, Need::kUseful);
}

// All our links point one way, and nobody on the other side is far enough for a good one. One who
// is close may still know of those beyond, as at the end of a corridor.
void MateChoice::cover_open_side(const Scene& scene, double from, double width,
                                 std::size_t rivals) {
  const Vec2 middle = middle_of(from, width);
  const auto progress = [&](const Course& course) {
    const Vec2 offset = offset_of(course, scene);
    return length(offset) <= kShortest * scene.reach ? dot(offset, middle) : 0;
  };
  for (Mate& mate : mesh_.mates()) {
    if (!mate.course || mesh_.is_doubtful(mate) || progress(*mate.course) <= 0) continue;
    mate.our_need = std::max(mate.our_need, Need::kUseful);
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
  if (farthest != nullptr && candidates * kMostRivalsPerCandidate >= rivals)
    open(*farthest, scene.now, Need::kUseful);
}

void MateChoice::choose(const Scene& scene) {
  std::size_t rivals = 0;
  std::size_t weak = 0;
  for (const Sighting& sighting : *scene.sightings) {
    if (squared(sighting.course.at - scene.own.at) >
        kLinkedWithin * kLinkedWithin * scene.reach * scene.reach)
      continue;
    ++rivals;
    weak += sighting.known->following.is_weak ? 1 : 0;
  }
  const bool shuns_weak = 2 * weak < rivals;

  spokes_.clear();
  for (Mate& mate : mesh_.mates()) {
    const bool is_vital = mate.our_need == Need::kVital;
    if (!is_vital) mate.our_need = Need::kNone;
    if (!mate.course || mesh_.is_doubtful(mate) || (shuns_weak && mate.is_weak)) continue;
    const Vec2 offset = offset_of(*mate.course, scene);
    if (!has_good_length(offset, scene.reach, scene.longest_link())) continue;
    if (!is_vital) mate.our_need = Need::kUseful;
    // One that the mate needs is there anyway.
    const double worth = (mate.its_need != Need::kNone ? 2 : 0) -
                         length(mate.course->velocity - scene.own.velocity) / world_.max_speed();
    spokes_.push_back({std::atan2(offset.y, offset.x), worth, is_vital ? nullptr : &mate});
  }
  std::ranges::sort(spokes_, {}, &Spoke::angle);
  const double widest_gap =
      scene.sightings->size() < kDenseCrowd ? kWidestGap : kWidestGapInDenseCrowd;
  prune(widest_gap);

  std::size_t needed = spokes_.size();
  for (Mate& mate : mesh_.mates()) {
    if (needed >= kLeastMates || !mate.course || mate.our_need != Need::kNone ||
        mesh_.is_doubtful(mate) ||
        length(offset_of(*mate.course, scene)) > kShortest * scene.reach) {
      continue;
    }
    mate.our_need = Need::kUseful;
    ++needed;
  }
  if (mesh_.mates().size() >= Mesh::kFullAt) return;

  const bool has_spokes = !spokes_.empty();
  if (!has_spokes) spokes_.push_back({random_.unit() * kFullTurn});
  for (std::size_t i = 0; i < spokes_.size(); ++i) {
    const double width = i + 1 < spokes_.size()
                             ? spokes_[i + 1].angle - spokes_[i].angle
                             : spokes_.front().angle + kFullTurn - spokes_[i].angle;
    if (width <= (widest_gap + kWiderAtFullBackoff * scene.backoff) * kDegree) continue;
    const Sighting* filler = find_filler(scene, spokes_[i].angle, width, shuns_weak, rivals);
    if (filler != nullptr) {
      if (open(*filler, scene.now, Need::kUseful)) ++needed;
    } else if (shuns_weak && weak > 0 && width > kFullTurn / 2 &&
               settle_for_weak(scene, spokes_[i].angle, width, rivals)) {
      ++needed;
    } else if (has_spokes && width > kOpenSide * kDegree) {
      cover_open_side(scene, spokes_[i].angle, width, rivals);
    }
  }
  if (needed >= kLeastMates || scene.sightings->empty()) return;
  const Sighting& drawn = (*scene.sightings)[random_.below(scene.sightings->size())];
  if (length(offset_of(drawn.course, scene)) <= kShortest * scene.reach &&
      can_open(drawn, scene.now))
    open(drawn, scene.now, Need::kUseful);
}

}  // namespace earshot::predictive
