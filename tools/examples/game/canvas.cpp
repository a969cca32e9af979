#include "canvas.h"

#include <cmath>
#include <stdexcept>

namespace {

void require(bool success, const std::string& what) {
  if (!success) throw std::runtime_error("cannot " + what + ": " + SDL_GetError());
}

}  // namespace

Canvas::Canvas(const std::string& title, const std::string& font_file) {
  require(SDL_Init(SDL_INIT_VIDEO) == 0 && TTF_Init() == 0, "start SDL");
  window_.reset(SDL_CreateWindow(title.c_str(), SDL_WINDOWPOS_UNDEFINED, SDL_WINDOWPOS_UNDEFINED,
                                 kWidth, kHeight, 0));
  require(window_ != nullptr, "open a window");
  renderer_.reset(SDL_CreateRenderer(window_.get(), -1, 0));
  require(renderer_ != nullptr, "draw");
  font_.reset(TTF_OpenFont(font_file.c_str(), 14));
  require(font_ != nullptr, "read the font (--font FILE)");
}

void Canvas::clear(SDL_Color colour) { box({0, 0, kWidth, kHeight}, colour); }

void Canvas::box(SDL_FRect area, SDL_Color colour) {
  SDL_SetRenderDrawColor(renderer_.get(), colour.r, colour.g, colour.b, SDL_ALPHA_OPAQUE);
  SDL_RenderFillRectF(renderer_.get(), &area);
}

void Canvas::disc(SDL_FPoint centre, float radius, SDL_Color colour) {
  for (int row = -static_cast<int>(radius); row <= static_cast<int>(radius); ++row) {
    const auto y = static_cast<float>(row);
    const float half = std::round(std::sqrt(radius * radius - y * y));
    box({std::round(centre.x) - half, std::round(centre.y) + y, 2 * half, 1}, colour);
  }
}

void Canvas::text(SDL_FPoint top, const std::string& words, SDL_Color colour, Align align) {
  const Owned<SDL_Surface> surface(TTF_RenderUTF8_Blended(font_.get(), words.c_str(), colour),
                                   SDL_FreeSurface);
  if (surface == nullptr) return;
  const Owned<SDL_Texture> texture(SDL_CreateTextureFromSurface(renderer_.get(), surface.get()),
                                   SDL_DestroyTexture);
  const SDL_Rect place{static_cast<int>(top.x) - (align == Align::kCentre ? surface->w / 2 : 0),
                       static_cast<int>(top.y), surface->w, surface->h};
  SDL_RenderCopy(renderer_.get(), texture.get(), nullptr, &place);
}

void Canvas::save(const std::string& path) {
  const Owned<SDL_Surface> picture(
      SDL_CreateRGBSurfaceWithFormat(0, kWidth, kHeight, 24, SDL_PIXELFORMAT_BGR24),
      SDL_FreeSurface);
  require(picture != nullptr &&
              SDL_RenderReadPixels(renderer_.get(), nullptr, SDL_PIXELFORMAT_BGR24, picture->pixels,
                                   picture->pitch) == 0 &&
              SDL_SaveBMP(picture.get(), path.c_str()) == 0,
          "write " + path);
}
