#include "match.h"

#include <cmath>
#include <cstdlib>

namespace {

constexpr double kShotSeconds = 1;
constexpr double kShotSpeeds = 4;
constexpr std::size_t kMostShots = 4;
constexpr double kPatienceSeconds = 3;

double apart(Spot a, Spot b) { return std::hypot(a.x - b.x, a.y - b.y); }

}  // namespace

Match::Match(earshot_peer* peer, const Player& own, Spot low, Spot high, double aoi, double speed)
    : peer_(peer),
      own_(own),
      middle_{(low.x + high.x) / 2, (low.y + high.y) / 2},
      goal_distance_(std::min(0.9 * aoi, 0.4 * (high.x - low.x))),
      touch_(aoi / 20),
      speed_(speed) {
  // A peer has the shared values by the time that it has joined.
  if (shared(kBall).empty() && !own_.team.empty()) new_ball(middle_);
}

std::string Match::shared(const std::string& key) const {
  for (const earshot_value* const* value = earshot_shared(peer_); *value != nullptr; ++value) {
    if ((*value)->key == key) return printable((*value)->data, (*value)->size);
  }
  return "";
}

void Match::share(const std::string& key, const std::string& value) {
  earshot_set_shared(peer_, key.c_str(), value.data(), value.size());
}

int Match::score_of(const std::string& team) const {
  return static_cast<int>(
      std::clamp(std::strtol(shared(team).c_str(), nullptr, 10), 0L, 1'000'000L));
}

Spot Match::goal_of(const std::string& team) const {
  return {middle_.x + (team == "red" ? -goal_distance_ : goal_distance_), middle_.y};
}

// Two players may make a ball at once, so a shared value says which one counts.
bool Match::is_the_ball(const earshot_entity& entity) const {
  return entity.persistent != 0 && std::to_string(entity.id) == shared(kBall);
}

void Match::new_ball(Spot place) {
  std::uint64_t id = 0;
  if (earshot_spawn(peer_, place.x, place.y, NAN, NAN, kBall, 4, EARSHOT_PERSISTENT, &id) ==
      EARSHOT_OK)
    share(kBall, std::to_string(id));
}

void Match::shoot(Spot from, double direction, double now) {
  const double speed = kShotSpeeds * speed_;
  std::uint64_t id = 0;
  // With a velocity it flies by itself, and costs nothing more.
  if (shots_.size() < kMostShots && !own_.team.empty() &&
      earshot_spawn(peer_, from.x, from.y, speed * std::cos(direction), speed * std::sin(direction),
                    own_.team.data(), own_.team.size(), 0, &id) == EARSHOT_OK)
    shots_.push_back({id, now + kShotSeconds});
}

void Match::play_own_ball(const earshot_entity& ball, Spot player, bool is_hit) {
  carries_ =
      !is_hit && !own_.team.empty() && (carries_ || apart(player, {ball.x, ball.y}) < 1.5 * touch_);
  if (carries_ && apart(player, goal_of(own_.team)) < goal_radius()) {
    carries_ = false;
    // Only the ball's one owner changes the score, so no point is lost.
    if (earshot_move_entity(peer_, ball.id, middle_.x, middle_.y, NAN, NAN, 1) == EARSHOT_OK)
      share(own_.team, std::to_string(score_of(own_.team) + 1));
  } else if (carries_) {
    earshot_move_entity(peer_, ball.id, player.x, player.y, NAN, NAN, 0);
  } else {
    for (const earshot_avatar* const* seen = earshot_view(peer_); *seen != nullptr; ++seen) {
      const earshot_avatar& other = **seen;
      if (apart({other.x, other.y}, {ball.x, ball.y}) < touch_ &&
          !Player::from_state(other.state, other.state_size).team.empty())
        earshot_give(peer_, ball.id, other.id);
    }
  }
}

std::optional<Spot> Match::advance(Spot player, double now) {
  for (; !shots_.empty() && shots_.front().ends <= now; shots_.pop_front())
    earshot_despawn(peer_, shots_.front().id);

  bool is_hit = false;
  std::optional<earshot_entity> ball;
  for (const earshot_entity* const* seen = earshot_entities(peer_); *seen != nullptr; ++seen) {
    const earshot_entity& entity = **seen;
    const std::string kind = printable(entity.state, entity.state_size);
    if (is_the_ball(entity)) {
      ball = entity;
    } else if (kind == kBall && entity.owner == earshot_id(peer_)) {
      earshot_despawn(peer_, entity.id);
    } else if (kind == (own_.team == "red" ? "blue" : "red") && !own_.team.empty()) {
      is_hit = is_hit || apart(player, {entity.x, entity.y}) < touch_;
    }
  }

  const bool is_ours = ball && ball->owner == earshot_id(peer_);
  if (is_ours) play_own_ball(*ball, player, is_hit);
  carries_ = carries_ && is_ours;
  // A bot may have adopted the ball, and never hands it over. Or it has gone with the last player.
  const bool expects_it = !is_ours && !own_.team.empty() && (!ball || ball->velocity_x == 0) &&
                          apart(player, ball ? Spot{ball->x, ball->y} : middle_) < touch_;
  if (!expects_it || !last_without_claim_) last_without_claim_ = now;
  if (now - *last_without_claim_ > kPatienceSeconds) {
    last_without_claim_ = now;
    new_ball(player);
  }
  return is_hit ? std::optional(goal_of(own_.team)) : std::nullopt;
}
