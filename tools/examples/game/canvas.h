#pragma once

#include <SDL.h>
#include <SDL_ttf.h>

#include <memory>
#include <string>

inline constexpr SDL_Color kWords{240, 240, 240, 255};
inline constexpr SDL_Color kFaint{130, 150, 185, 255};

/// A window to draw in. Throws std::runtime_error if it cannot be had.
class Canvas {
 public:
  static constexpr int kWidth = 900;
  static constexpr int kHeight = 640;
  enum class Align { kLeft, kCentre };

  Canvas(const std::string& title, const std::string& font_file);

  void clear(SDL_Color colour);
  void box(SDL_FRect area, SDL_Color colour);
  void disc(SDL_FPoint centre, float radius, SDL_Color colour);
  void text(SDL_FPoint top, const std::string& words, SDL_Color colour, Align align = Align::kLeft);
  /// Writes what has been drawn since clear() as a BMP file.
  void save(const std::string& path);
  void show() { SDL_RenderPresent(renderer_.get()); }

 private:
  template <typename Thing>
  using Owned = std::unique_ptr<Thing, void (*)(Thing*)>;

  Owned<SDL_Window> window_{nullptr, SDL_DestroyWindow};
  Owned<SDL_Renderer> renderer_{nullptr, SDL_DestroyRenderer};
  Owned<TTF_Font> font_{nullptr, TTF_CloseFont};
};
