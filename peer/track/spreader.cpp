#include "peer/track/spreader.h"

#include <algorithm>
#include <utility>

namespace earshot::track {
namespace {

using namespace std::chrono_literals;

// In reaches.
constexpr double kFloodedWithin = 0.4;
constexpr double kFloodedWithinInDenseCrowd = 0.65;
constexpr double kFarJump = 0.4;
constexpr double kLongMissedWithin = 0.7;
// Hand-overs wait this long for a datagram that goes anyway.
constexpr Duration kLongestScanGap = 300ms;
constexpr Duration kLongestWait = 300ms;  // For news that is not urgent.
constexpr int kCopies = 2;
constexpr Duration kLeastAuditGap = 500ms;
constexpr double kTagCount = 4294967296.0;

constexpr double square_of(double value) { return value * value; }

bool is_flooded(const Scene& scene, Vec2 origin, double reach) {
  const double within =
      scene.sightings->size() < kDenseCrowd ? kFloodedWithin : kFloodedWithinInDenseCrowd;
  return !scene.is_weak && squared(origin - scene.own.at) <= square_of(within * reach);
}

}  // namespace

// Headers cost more than the tracks of one tick do, and in a crowd each tick has some.
bool Spreader::may_wait(const Scene& scene) {
  const Track& own = publisher_.track();
  return scene.now - flushed_ + world_.tick() / 2 < kLongestWait && !scene.is_new &&
         static_cast<double>(scene.sightings->size()) >= kLeastCrowd &&
         !is_urgent(flushed_velocity_, own.motion.velocity, to_seconds(world_.tick()), own.aoi) &&
         std::ranges::none_of(holdings_.news(), &News::is_urgent) &&
         std::ranges::none_of(
             mesh_.mates(), [](const Mate& mate) { return !mate.is_up() || mate.is_owed_answer; });
}

void Spreader::tick(const Scene& scene, bool has_own_news, bool must_flush) {
  // One for all peers of a thread, since it is empty between calls.
  thread_local Block block;
  has_own_news_ = has_own_news_ || has_own_news;
  if (!must_flush && may_wait(scene)) return;
  has_own_news = std::exchange(has_own_news_, false);
  flushed_ = scene.now;
  flushed_velocity_ = publisher_.track().motion.velocity;
  for (Mate& mate : mesh_.mates()) {
    block.clear();
    serve(mate, scene, has_own_news, block);
  }
  if (holdings_.news().size() > 0) holdings_.news().erase_if([](const News&) { return true; });
}

void Spreader::serve(Mate& mate, const Scene& scene, bool has_own_news, Block& block) {
  add_requests(mate, scene, block);
  std::optional<Rivals> rivals;
  const bool is_due = mesh_.is_due(mate) || has_own_news;
  const Duration unscanned = scene.now - mate.scanned + world_.tick() / 2;
  // The overlay has met a newcomer already, and it is in a hurry.
  const bool is_ready = mate.is_working || (mate.is_up() && mate.standing->is_new);
  if (is_ready && mate.course &&
      (is_due || block.has_content() || unscanned > kLongestScanGap ||
       holdings_.news().size() > 0)) {
    rivals.emplace(mate, scene, holdings_);
    if (mate.scanned == kLongAgo) prime(mate, scene);
    add_news(mate, scene, *rivals, block);
    if (unscanned > (is_due || block.has_content() ? kLongestScanGap * 2 / 3 : kLongestScanGap))
      add_hand_overs(mate, scene, *rivals, block);
  }
  if (!is_due && !block.has_content()) return;
  const bool with_card = std::exchange(mate.is_owed_card, false) || !mate.is_up();
  if (has_own_news || with_card) publisher_.describe(with_card, block.tracks.emplace_back());
  if (rivals && scene.now - mate.audited >= kLeastAuditGap) add_audit(mate, scene, *rivals, block);
  mesh_.send(mate, block);
}

void Spreader::add_requests(Mate& mate, const Scene& scene, Block& block) {
  const link::Tag self = publisher_.track().origin;
  const auto send_whole = [&](link::Tag tag) {
    if (tag == self) {
      mate.is_owed_card = mate.is_owed_answer = true;
    } else if (!holdings_.describe(tag, block.tracks.emplace_back())) {
      block.tracks.pop_back();
    }
  };
  for (const link::Tag tag : mate.to_send) send_whole(tag);
  mate.to_send.clear();
  for (const link::Tag tag : mate.to_mention) {
    const cast::Known* known = holdings_.find(tag);
    if (known != nullptr && !known->departed) {
      block.mentions.push_back({tag, known->following.version});
    } else {
      send_whole(tag);
    }
  }
  mate.to_mention.clear();
  std::erase_if(mate.to_ask_for, [&](const auto& ask) {
    if (scene.now < ask.second) return false;
    const cast::Known* known = holdings_.find(ask.first.origin);
    const bool lacks_card = known != nullptr && !known->departed && known->following.lacks_details;
    if (lacks_card || holdings_.judge(ask.first) == Holdings::Verdict::kTaken)
      block.wanted.push_back(ask.first.origin);
    return true;
  });
}

// A mate that we knew before the link has had the same crowd around it as we have.
void Spreader::prime(Mate& mate, const Scene& scene) {
  const bool is_familiar = !mate.standing->is_new && holdings_.find(mate.tag)->since < mate.opened;
  const double usual = radii_.reach_for(mate.standing->range);
  for (const auto& [course, known] : *scene.sightings) {
    const double reach = reach_of(mate, *known, usual);
    const bool is_leaving =
        dot(course.at - mate.course->at, course.velocity - mate.course->velocity) > 0;
    const bool holds =
        is_familiar && squared(course.at - mate.course->at) <=
                           square_of(reach * (is_leaving ? kKeptWithin : kMentionedWithin));
    known->following.held_by = (known->following.held_by & ~mate.bit) | (holds ? mate.bit : 0);
  }
  mate.audited = scene.now;
  mate.audit_turn = number_of(mate.tag);
}

void Spreader::add_news(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block) {
  const double usual = radii_.reach_for(mate.standing->range);
  for (const News& news : holdings_.news()) {
    cast::Known* known = holdings_.find(news.tag);
    if (known == nullptr || (news.had_by & mate.bit) != 0 ||
        (news.tag == mate.tag && !known->departed))
      continue;
    const Course course = course_of(known->motion, scene.now);
    const double reach = reach_of(mate, *known, usual);
    const bool is_held = (known->following.held_by & mate.bit) != 0;
    const double close = closeness(course, *mate.course, scene.lead);
    if (news.hops == 0 && !known->departed) {
      // We should have had it long ago, so the mate may lack it too.
      if (!is_held && !scene.is_new && close <= square_of(reach) &&
          squared(course.at - scene.own.at) <= square_of(kLongMissedWithin * scene.reach)) {
        block.mentions.push_back({news.tag, known->following.version});
        known->following.held_by |= mate.bit;
      }
      continue;
    }
    const bool may_hold = is_held || (news.was && closeness(*news.was, *mate.course, scene.lead) <=
                                                      square_of(reach * kKeptWithin));
    const bool is_wanted =
        news.is_for_all ? may_hold || close <= square_of(reach)
                        : squared(course.at - mate.course->at) <= square_of(kNearWithin * reach);
    if (!is_wanted) continue;
    // After a jump or long-missed news, nearness to the avatar says nothing of who has heard.
    const bool was_far_off =
        may_hold && news.was && squared(news.was->at - course.at) > square_of(kFarJump * reach);
    const Rivals::Place place = rivals.place_for(course.at);
    if (place.rank >= kCopies && !place.is_dead_end && !known->departed && !was_far_off &&
        !is_flooded(scene, course.at, reach))
      continue;
    Track& track = block.tracks.emplace_back();
    holdings_.describe(*known, !is_held, track);
    track.hops = std::min<std::uint8_t>(news.hops + 1, kMaxHops);
    known->following.held_by |= mate.bit;
  }
}

void Spreader::add_hand_overs(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block) {
  mate.scanned = scene.now;
  const double usual = radii_.reach_for(mate.standing->range);
  const Course& there = *mate.course;
  for (const auto& [course, known] : *scene.sightings) {
    const double reach = reach_of(mate, *known, usual);
    const double close = closeness(course, there, scene.lead);
    std::uint32_t& held_by = known->following.held_by;
    // No branch could be predicted here, so there is only one, which is seldom taken.
    held_by &= ~(mate.bit * static_cast<std::uint32_t>(close > square_of(reach * kKeptWithin)));
    const std::uint32_t is_due = mate.bit * static_cast<std::uint32_t>(close <= square_of(reach));
    if ((is_due & ~held_by) == 0 || known->tag == mate.tag) continue;
    const Rivals::Place place = rivals.place_for(course.at);
    if (place.rank == 0) {
      holdings_.describe(*known, true, block.tracks.emplace_back());
    } else if (squared(course.at - there.at) > square_of(reach * kMentionedWithin)) {
      continue;
    } else if (place.rank < kCopies || place.is_dead_end) {
      block.mentions.push_back({known->tag, known->following.version});
    }
    held_by |= mate.bit;
  }
}

void Spreader::add_audit(Mate& mate, const Scene& scene, const Rivals& rivals, Block& block) {
  const double round_seconds = audit_seconds(scene.sightings->size());
  const double share =
      std::min(to_seconds(scene.now - std::exchange(mate.audited, scene.now)) / round_seconds, 1.0);
  const auto span = static_cast<std::uint64_t>(share * kTagCount);
  const std::uint64_t first = std::exchange(mate.audit_turn, mate.audit_turn + span);
  const auto turn_of = [&](link::Tag tag) {
    return first + static_cast<std::uint32_t>(number_of(tag) - first);
  };

  const Track& own = publisher_.track();
  if (turn_of(own.origin) < mate.audit_turn) block.mentions.push_back({own.origin, own.version});
  const double usual = radii_.reach_for(mate.standing->range);
  for (const auto& [course, known] : *scene.sightings) {
    const std::uint64_t turn = turn_of(known->tag);
    if (turn >= mate.audit_turn || known->tag == mate.tag || known->following.is_near ||
        squared(course.at - mate.course->at) >
            square_of(reach_of(mate, *known, usual) * kMentionedWithin)) {
      continue;
    }
    // The two closest take turns, in case one of them lacks it too.
    const Rivals::Place place = rivals.place_for(course.at);
    if (place.is_dead_end || place.rank == static_cast<int>(turn >> 32U & 1U) ||
        mate.standing->mates.size() < 2) {
      block.mentions.push_back({known->tag, known->following.version});
    }
  }
}

void Spreader::find_ways(const Scene& scene, Point centre, double reach,
                         std::vector<link::Endpoint>& out) {
  const Vec2 origin = overlay::to_vector(centre);
  for (const Mate& mate : mesh_.mates()) {
    if (!mate.is_up() || !mate.course || squared(mate.course->at - origin) > square_of(reach))
      continue;
    const Rivals::Place place = Rivals(mate, scene, holdings_).place_for(origin);
    if (place.rank < kCopies || place.is_dead_end || is_flooded(scene, origin, reach) ||
        squared(origin - scene.own.at) <= 2) {
      out.push_back(mate.endpoint());
    }
  }
}

}  // namespace earshot::track
