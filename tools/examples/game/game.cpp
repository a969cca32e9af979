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
constexpr SDL_Color kOwn{255, 200, 80, 255};
constexpr SDL_Color kPlayer{110, 220, 160, 255};
constexpr SDL_Color kBot{130, 150, 185, 255};
constexpr SDL_Color kWords{240, 240, 240, 255};

constexpr float kAoiPixels = 280;
constexpr std::size_t kChatLines = 6;
constexpr std::size_t kMostLetters = 120;
constexpr double kBubbleSeconds = 6;

// Others may send any bytes.
std::string printable(const std::uint8_t* bytes, std::size_t size) {
  std::string text(bytes, bytes + std::min(size, kMostLetters));
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' ' || byte == 127; }, ' ');
  return text;
}

void check(earshot_result result) {
  if (result == EARSHOT_BAD_INPUT) throw std::invalid_argument(earshot_error());
  if (result != EARSHOT_OK) throw std::runtime_error(earshot_error());
}

}  // namespace

Game::Game(const std::string& name, const std::vector<std::string>& options) : name_(name) {
  std::vector<const char*> list(options.size() + 1);
  std::ranges::transform(options, list.begin(), &std::string::c_str);
  earshot_peer* created = nullptr;
  check(earshot_create(list.data(), &created));
  peer_.reset(created);
  check(earshot_set_state(created, name.data(), name.size()));
  std::printf("others can --join %s\n", earshot_address(created));
  std::fflush(stdout);
}

double Game::number(const char* setting) {
  return std::strtod(earshot_setting(peer_.get(), setting), nullptr);
}

double Game::units_per_radian() {
  const std::string_view unit = earshot_setting(peer_.get(), "heading-unit");
  return unit == "degrees" ? 180 / std::numbers::pi : 1;
}

void Game::handle(const SDL_Event& event) {
  if (event.type == SDL_TEXTINPUT && typed_ && typed_->size() < kMostLetters)
    *typed_ += event.text.text;
  if (event.type != SDL_KEYDOWN) return;
  const SDL_Keycode key = event.key.keysym.sym;
  if (key == SDLK_RETURN && !typed_) {
    typed_.emplace();
  } else if (key == SDLK_RETURN || key == SDLK_ESCAPE) {
    if (key == SDLK_RETURN && !typed_->empty()) say(*typed_);
    typed_.reset();
  } else if (key == SDLK_BACKSPACE && typed_) {
    // A letter may have several bytes.
    while (!typed_->empty() && (typed_->back() & 0xc0) == 0x80) typed_->pop_back();
    if (!typed_->empty()) typed_->pop_back();
  }
}

void Game::say(const std::string& words) {
  if (earshot_say(peer_.get(), EARSHOT_EVERYONE, words.data(), words.size(), EARSHOT_RELIABLE) ==
      EARSHOT_OK) {
    add_line(earshot_id(peer_.get()), name_, words);
  } else {
    add_line(0, "not sent", earshot_error());
  }
}

void Game::add_line(std::uint64_t speaker, const std::string& name, const std::string& words) {
  bubbles_[speaker] = {words, now_ + kBubbleSeconds};
  chat_.push_back(name + ": " + words);
  std::puts(chat_.back().c_str());
  std::fflush(stdout);
  if (chat_.size() > kChatLines) chat_.pop_front();
}

void Game::advance(double seconds) {
  now_ += seconds;
  if (width_ > 0) walk(seconds);
  check(earshot_poll(peer_.get()));
  check(earshot_position(peer_.get(), &x_, &y_));
  while (const earshot_event* event = earshot_next_event(peer_.get())) note(*event);
  std::erase_if(bubbles_, [&](const auto& entry) { return entry.second.until < now_; });
}

void Game::walk(double seconds) {
  const Uint8* keys = SDL_GetKeyboardState(nullptr);
  const auto held = [&](SDL_Scancode one, SDL_Scancode other) {
    return typed_ ? 0 : keys[one] | keys[other];
  };
  const int dx = held(SDL_SCANCODE_RIGHT, SDL_SCANCODE_D) - held(SDL_SCANCODE_LEFT, SDL_SCANCODE_A);
  const int dy = held(SDL_SCANCODE_DOWN, SDL_SCANCODE_S) - held(SDL_SCANCODE_UP, SDL_SCANCODE_W);
  const bool walks = dx != 0 || dy != 0;
  const double step = walks ? number("max-speed") * seconds / std::hypot(dx, dy) : 0;
  // It moves in every frame, even to the same place, so that others see a stop at once.
  check(earshot_move(peer_.get(), std::clamp(x_ + dx * step, 0.0, width_),
                     std::clamp(y_ + dy * step, 0.0, height_), 0));
  if (walks) heading_ = std::atan2(dy, dx) * units_per_radian();
  check(earshot_set_pose(peer_.get(), NAN, heading_));
}

void Game::note(const earshot_event& event) {
  if (event.kind == EARSHOT_JOINED) {
    status_ = "joined";
    const char* size = earshot_setting(peer_.get(), "world");
    char* cross = nullptr;
    width_ = std::strtod(size, &cross);
    height_ = std::strtod(cross + 1, nullptr);
  } else if (event.kind == EARSHOT_ISOLATED) {
    status_ = "alone";
  } else if (event.avatar != nullptr) {
    names_[event.peer] = printable(event.avatar->state, event.avatar->state_size);
  } else if (event.kind == EARSHOT_LEAVE) {
    names_.erase(event.peer);
  } else if (event.kind == EARSHOT_MESSAGE) {
    const auto known = names_.find(event.peer);
    const bool has_name = known != names_.end() && !known->second.empty();
    add_line(event.peer, has_name ? known->second : "somebody", printable(event.data, event.size));
  }
}

void Game::draw_avatar(Canvas& canvas, SDL_FPoint place, double heading, std::uint64_t id,
                       const std::string& name) {
  const SDL_Color colour = id == earshot_id(peer_.get()) ? kOwn : name.empty() ? kBot : kPlayer;
  const float radius = name.empty() ? 5 : 8;
  canvas.disc(place, radius, colour);
  if (!std::isnan(heading)) {
    const auto angle = static_cast<float>(heading / units_per_radian());
    canvas.disc({place.x + radius * std::cos(angle), place.y + radius * std::sin(angle)}, 3,
                kWords);
  }
  canvas.text({place.x, place.y + 10}, name, colour, Canvas::Align::kCentre);
  if (const auto bubble = bubbles_.find(id); bubble != bubbles_.end()) {
    canvas.text({place.x, place.y - 30}, bubble->second.words, kWords, Canvas::Align::kCentre);
  }
}

void Game::draw(Canvas& canvas) {
  const double scale = kAoiPixels / number("aoi");
  const auto on_screen = [&](double x, double y) {
    return SDL_FPoint{
        static_cast<float>(std::clamp((x - x_) * scale, -1e4, 1e4) + Canvas::kWidth / 2.0),
        static_cast<float>(std::clamp((y - y_) * scale, -1e4, 1e4) + Canvas::kHeight / 2.0)};
  };
  const SDL_FPoint low = on_screen(0, 0);
  const SDL_FPoint high = on_screen(width_, height_);
  const SDL_FPoint centre = on_screen(x_, y_);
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
      const SDL_FPoint mark = on_screen((std::round(x_ / spacing) + column) * spacing,
                                        (std::round(y_ / spacing) + row) * spacing);
      canvas.box({mark.x, mark.y, 2, 2}, kVoid);
    }
  }

  for (const earshot_avatar* const* seen = earshot_view(peer_.get()); *seen != nullptr; ++seen) {
    const earshot_avatar& avatar = **seen;
    draw_avatar(canvas,
                on_screen(avatar.x + avatar.velocity_x * avatar.age,
                          avatar.y + avatar.velocity_y * avatar.age),
                avatar.heading, avatar.id, printable(avatar.state, avatar.state_size));
  }
  draw_avatar(canvas, centre, heading_, earshot_id(peer_.get()), name_);

  canvas.text({12, 10}, status_ + ", " + std::to_string(names_.size()) + " in view", kBot);
  float top = Canvas::kHeight - 30 - 20 * static_cast<float>(chat_.size());
  for (const std::string& line : chat_) {
    canvas.text({12, top}, line, kWords);
    top += 20;
  }
  canvas.text({12, top}, typed_ ? "> " + *typed_ + "_" : "Arrows or WASD walk. Enter chats.",
              typed_ ? kOwn : kBot);
}
