#include <algorithm>
#include <cstdio>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "game.h"

namespace {

constexpr const char* kHelp =
    R"(Usage: earshot-game [--name NAME] [--team red|blue] [--secret WORD] [--observer] [--font FILE]
                    [--NAME VALUE]...

Carry the ball to your team's goal. Walk with the arrows or WASD, and shoot with Space. Hold V to talk
to those around, or R for your team's radio. Enter chats, and F12 saves screenshot.bmp.

--secret keeps a team's chat and radio to those who give the same word. --observer only watches. Other
flags go to the peer: --listen, --join, --position, --identity, --delay, --loss and the shared settings
of earshotd.

Examples:
  earshot-game --name Ada --team red --listen 127.0.0.1:7000 --position 440,500
  earshot-game --name Bo --team blue --join 127.0.0.1:7000 --position 560,520 --delay 100 --loss 0.02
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
  std::map<std::string, std::string> own{
      {"--name", "Player"}, {"--team", "red"}, {"--secret", ""}, {"--font", GAME_FONT}};
  std::vector<std::string> options;
  bool watches = false;
  for (int i = 1; i < argc; ++i) {
    std::string option = argv[i];
    if (option == "--help" || option == "-h") return std::fputs(kHelp, stdout) < 0 ? 1 : 0;
    if (option == "--observer") option += "=1";
    watches = watches || option == "--observer=1";
    if (option.find('=') == std::string::npos && i + 1 < argc) option.append("=").append(argv[++i]);
    const std::size_t equals = option.find('=');
    if (const auto flag = own.find(option.substr(0, equals));
        flag != own.end() && equals != std::string::npos) {
      flag->second = option.substr(equals + 1);
    } else {
      options.push_back(option);
    }
  }
  // A joiner takes the world's unit.
  if (std::ranges::none_of(options,
                           [](const std::string& one) { return one.starts_with("--join="); }))
    options.insert(options.begin(), "--heading-unit=radians");
  try {
    if (own["--team"] != "red" && own["--team"] != "blue")
      throw std::invalid_argument("--team: expected red or blue");
    Game game({own["--name"], watches ? "" : own["--team"]}, own["--secret"], options);
    Canvas canvas("Earshot: " + own["--name"], own["--font"]);
    play(game, canvas);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "earshot-game: %s\n", error.what());
    return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? 2 : 1;
  }
}
