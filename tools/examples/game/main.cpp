#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>

#include "game.h"

namespace {

constexpr const char* kHelp = R"(Usage: earshot-game [--name NAME] [--font FILE] [--NAME VALUE]...

Walk with the arrows or WASD, and press Enter to chat. F12 saves screenshot.bmp. Other flags go to the
peer: --listen, --join, --position, --identity, --delay, --loss and the shared settings of earshotd.

Examples:
  earshot-game --name Red --listen 127.0.0.1:7000 --position 500,500
  earshot-game --name Blue --join 127.0.0.1:7000 --position 560,520 --delay 100 --loss 0.02
)";

constexpr Uint32 kFrameMilliseconds = 16;

void play(Game& game, Canvas& canvas) {
  for (Uint64 last = SDL_GetTicks64();; SDL_Delay(kFrameMilliseconds)) {
    bool wants_picture = false;
    for (SDL_Event event; SDL_PollEvent(&event) != 0;) {
      if (event.type == SDL_QUIT) return;
      wants_picture =
          wants_picture || (event.type == SDL_KEYDOWN && event.key.keysym.sym == SDLK_F12);
      game.handle(event);
    }
    const Uint64 now = SDL_GetTicks64();
    game.advance(std::min(static_cast<double>(now - last) / 1000, 0.1));
    last = now;
    game.draw(canvas);
    if (wants_picture) canvas.save("screenshot.bmp");
    canvas.show();
  }
}

}  // namespace

int main(int argc, char** argv) {
  std::string name = "Player";
  std::string font = GAME_FONT;
  std::vector<std::string> options;
  for (int i = 1; i < argc; ++i) {
    std::string option = argv[i];
    if (option == "--help" || option == "-h") return std::fputs(kHelp, stdout) < 0 ? 1 : 0;
    if (option.find('=') == std::string::npos && i + 1 < argc) option.append("=").append(argv[++i]);
    if (option.starts_with("--name=")) {
      name = option.substr(option.find('=') + 1);
    } else if (option.starts_with("--font=")) {
      font = option.substr(option.find('=') + 1);
    } else {
      options.push_back(option);
    }
  }
  // A joiner takes the world's unit.
  if (std::ranges::none_of(options,
                           [](const std::string& one) { return one.starts_with("--join="); }))
    options.insert(options.begin(), "--heading-unit=radians");
  try {
    Game game(name, options);
    Canvas canvas("Earshot: " + name, font);
    play(game, canvas);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "earshot-game: %s\n", error.what());
    return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? 2 : 1;
  }
}
