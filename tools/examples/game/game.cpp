#include "game.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <stdexcept>
#include <string_view>

namespace {

constexpr SDL_Color kVoid{12, 14, 20, 255};
constexpr SDL_Color kGround{26, 31, 42, 255};
constexpr SDL_Color kInSight{38, 50, 70, 255};
constexpr SDL_Color kRed{240, 110, 100, 255};
constexpr SDL_Color kBlue{100, 170, 250, 255};
constexpr SDL_Color kBallColour{255, 200, 80, 255};
constexpr SDL_Color kTalking{110, 220, 160, 255};

constexpr float kAoiPixels = 280;

SDL_Color colour_of(const std::string& team) {
  return team == "red" ? kRed : team == "blue" ? kBlue : kFaint;
}

void check(earshot_result result) {
  if (result == EARSHOT_BAD_INPUT) throw std::invalid_argument(earshot_error());
  if (result != EARSHOT_OK) throw std::runtime_error(earshot_error());
}

earshot_peer* create_peer(const std::vector<std::string>& options) {
  std::vector<const char*> list(options.size() + 1);
  std::ranges::transform(options, list.begin(), &std::string::c_str);
  earshot_peer* created = nullptr;
  check(earshot_create(list.data(), &created));
  return created;
}

// Reads "1,2" and "1x2".
Spot pair_in(const char* text) {
  const std::string_view pair = text;
  const std::size_t mark = pair.find_first_of(",x");
  return {std::stod(std::string(pair.substr(0, mark))),
          std::stod(std::string(pair.substr(mark + 1)))};
}

}  // namespace

Game::Game(Player own, std::string team_secret, const std::vector<std::string>& options)
    : peer_(create_peer(options), earshot_destroy),
      own_(std::move(own)),
      team_secret_(std::move(team_secret)),
      sound_(peer_.get()),
      chat_(peer_.get(), own_) {
  const std::string state = own_.state();
  check(earshot_set_state(peer_.get(), state.data(), state.size()));
  std::printf("others can --join %s\n", earshot_address(peer_.get()));
  std::fflush(stdout);
}

double Game::number(const char* setting) {
  return std::strtod(earshot_setting(peer_.get(), setting), nullptr);
}

double Game::units_per_radian() {
  const std::string_view unit = earshot_setting(peer_.get(), "heading-unit");
  return unit == "degrees" ? 180 / std::numbers::pi : 1;
}

bool Game::is_held(SDL_Scancode key) const {
  return !chat_.is_typing() && SDL_GetKeyboardState(nullptr)[key] != 0;
}

void Game::handle(const SDL_Event& event) {
  if (event.type == SDL_KEYDOWN && event.key.keysym.sym == SDLK_SPACE && !chat_.is_typing() &&
      match_)
    match_->shoot(place_, direction_, now_);
  chat_.handle(event);
}

void Game::advance(double seconds) {
  now_ += seconds;
  if (match_) {
    walk(seconds);
    push_to_talk();
  }
  check(earshot_poll(peer_.get()));
  check(earshot_position(peer_.get(), &place_.x, &place_.y));
  while (const earshot_event* event = earshot_next_event(peer_.get())) note(*event);
}

void Game::walk(double seconds) {
  const auto held = [&](SDL_Scancode one, SDL_Scancode other) {
    return is_held(one) || is_held(other) ? 1 : 0;
  };
  const int dx = held(SDL_SCANCODE_RIGHT, SDL_SCANCODE_D) - held(SDL_SCANCODE_LEFT, SDL_SCANCODE_A);
  const int dy = held(SDL_SCANCODE_DOWN, SDL_SCANCODE_S) - held(SDL_SCANCODE_UP, SDL_SCANCODE_W);
  const bool walks = dx != 0 || dy != 0;
  const double step = walks ? number("max-speed") * seconds / std::hypot(dx, dy) : 0;
  const Spot next{std::clamp(place_.x + dx * step, low_.x, high_.x),
                  std::clamp(place_.y + dy * step, low_.y, high_.y)};
  const std::optional<Spot> jump = match_->advance(next, now_);
  // It moves in every frame, even to the same place, so that others see a stop at once.
  check(earshot_move(peer_.get(), jump.value_or(next).x, jump.value_or(next).y, jump ? 1 : 0));
  if (walks) direction_ = std::atan2(dy, dx);
  check(earshot_set_pose(peer_.get(), NAN, direction_ * units_per_radian()));
}

void Game::push_to_talk() {
  const bool is_radio = is_held(SDL_SCANCODE_R) && !own_.team.empty();
  talks_ = is_radio || is_held(SDL_SCANCODE_V);
  // The channel stays when the key is let go, so that the last word is not heard elsewhere.
  if (talks_) check(earshot_voice_channel(peer_.get(), is_radio ? own_.team.c_str() : nullptr));
  sound_.set_talking(talks_);
}

void Game::note(const earshot_event& event) {
  chat_.note(event);
  if (event.kind == EARSHOT_ISOLATED) status_ = "alone";
  if (event.kind == EARSHOT_JOINED) status_ = "joined";
  if (event.kind == EARSHOT_JOINED && !match_) {
    low_ = pair_in(earshot_setting(peer_.get(), "origin"));
    const Spot size = pair_in(earshot_setting(peer_.get(), "world"));
    high_ = {low_.x + size.x, low_.y + size.y};
    match_.emplace(peer_.get(), own_, low_, high_, number("max-aoi"), number("max-speed"));
    if (!own_.team.empty())
      check(earshot_join_group(peer_.get(), own_.team.c_str(), team_secret_.c_str()));
  }
  if (event.value != nullptr && match_ && std::string_view(event.value->key) != Match::kBall) {
    chat_.add_line("red " + std::to_string(match_->score_of("red")) + ", blue " +
                   std::to_string(match_->score_of("blue")));
  }
}

SDL_FPoint Game::on_screen(Spot spot) {
  const double scale = kAoiPixels / number("aoi");
  return {
      static_cast<float>(std::clamp((spot.x - place_.x) * scale, -1e4, 1e4) + Canvas::kWidth / 2.0),
      static_cast<float>(std::clamp((spot.y - place_.y) * scale, -1e4, 1e4) +
                         Canvas::kHeight / 2.0)};
}

void Game::draw_avatar(Canvas& canvas, Spot place, double heading, std::uint64_t id,
                       const Player& player) {
  const SDL_FPoint at = on_screen(place);
  const float radius = player.name.empty() ? 5 : 8;
  bool talks = id == earshot_id(peer_.get()) && talks_;
  for (const std::uint64_t* talker = earshot_voice_talkers(peer_.get()); *talker != 0; ++talker)
    talks = talks || *talker == id;
  if (talks) canvas.disc(at, radius + 4, kTalking);
  canvas.disc(at, radius, colour_of(player.team));
  if (!std::isnan(heading)) {
    const auto angle = static_cast<float>(heading);
    canvas.disc({at.x + radius * std::cos(angle), at.y + radius * std::sin(angle)}, 3, kWords);
  }
  canvas.text({at.x, at.y + 12}, player.name, colour_of(player.team), Canvas::Align::kCentre);
  canvas.text({at.x, at.y - 32}, chat_.bubble_of(id), kWords, Canvas::Align::kCentre);
}

void Game::draw_ground(Canvas& canvas) {
  const double scale = kAoiPixels / number("aoi");
  const SDL_FPoint low = on_screen(low_);
  const SDL_FPoint high = on_screen(high_);
  const SDL_FPoint centre = on_screen(place_);
  canvas.clear(kVoid);
  canvas.box({low.x, low.y, high.x - low.x, high.y - low.y}, kGround);
  if (std::string_view(earshot_setting(peer_.get(), "aoi-shape")) == "square") {
    canvas.box({centre.x - kAoiPixels, centre.y - kAoiPixels, 2 * kAoiPixels, 2 * kAoiPixels},
               kInSight);
  } else {
    canvas.disc(centre, kAoiPixels, kInSight);
  }
  // Marks on the ground, to show that we move.
  const double spacing = 70 / scale;
  for (int column = -7; column <= 7; ++column) {
    for (int row = -5; row <= 5; ++row) {
      const SDL_FPoint mark = on_screen({(std::round(place_.x / spacing) + column) * spacing,
                                         (std::round(place_.y / spacing) + row) * spacing});
      canvas.box({mark.x, mark.y, 2, 2}, kVoid);
    }
  }
  if (!match_) return;
  for (const std::string team : {"red", "blue"}) {
    const SDL_FPoint goal = on_screen(match_->goal_of(team));
    const auto radius =
        static_cast<float>(std::min<double>(match_->goal_radius() * scale, Canvas::kWidth));
    canvas.disc(goal, radius, colour_of(team));
    canvas.disc(goal, radius - 2, kGround);
    canvas.text({Canvas::kWidth / 2.0F + (team == "red" ? -40.0F : 40.0F), 10},
                team + " " + std::to_string(match_->score_of(team)), colour_of(team),
                Canvas::Align::kCentre);
  }
}

void Game::draw(Canvas& canvas) {
  draw_ground(canvas);
  int in_view = 0;
  for (const earshot_avatar* const* seen = earshot_view(peer_.get()); *seen != nullptr;
       ++seen, ++in_view) {
    const earshot_avatar& avatar = **seen;
    draw_avatar(
        canvas,
        {avatar.x + avatar.velocity_x * avatar.age, avatar.y + avatar.velocity_y * avatar.age},
        avatar.heading / units_per_radian(), avatar.id,
        Player::from_state(avatar.state, avatar.state_size));
  }
  if (!own_.team.empty()) draw_avatar(canvas, place_, direction_, earshot_id(peer_.get()), own_);
  for (const earshot_entity* const* seen = earshot_entities(peer_.get()); *seen != nullptr;
       ++seen) {
    const earshot_entity& entity = **seen;
    const SDL_FPoint at = on_screen({entity.x, entity.y});
    if (match_ && match_->is_the_ball(entity)) canvas.disc(at, 6, kBallColour);
    if (entity.persistent == 0)
      canvas.disc(at, 3, colour_of(printable(entity.state, entity.state_size)));
  }
  const std::string lack = sound_.lack();
  canvas.text(
      {12, 10},
      status_ + ", " + std::to_string(in_view) + " in view" + (lack.empty() ? "" : ", " + lack),
      kFaint);
  chat_.draw(canvas);
}
