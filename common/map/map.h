#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/geometry/vec2.h"
#include "common/map/format.h"
#include "common/map/walls.h"
#include "common/settings/settings.h"

namespace earshot::map {

/// A baked map. It never changes, so peers and threads may share one.
class Map {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{2} << 30U;

  /// Maps the file read-only, so that all processes share its pages. Throws InputError, naming the
  /// file, if it is no baked map, is damaged or has a newer format.
  [[nodiscard]] static std::shared_ptr<const Map> open(const std::filesystem::path& path);
  [[nodiscard]] static std::shared_ptr<const Map> from_bytes(std::string bytes);

  /// Whether the file begins like a baked map.
  [[nodiscard]] static bool is_baked(const std::filesystem::path& path);

  /// Replaces the file in one step, so those who have it open keep the old one.
  void save(const std::filesystem::path& path) const;

  [[nodiscard]] std::string_view bytes() const { return bytes_; }
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] const Content<Viewed>& content() const { return content_; }
  [[nodiscard]] const Walls& walls() const { return walls_; }

  [[nodiscard]] Vec2 size() const { return to_units(header_.corner); }
  /// The nearest point of the map.
  [[nodiscard]] Point to_point(Vec2 position) const;
  [[nodiscard]] Vec2 to_units(Point point) const {
    return {point.x * header_.step, point.y * header_.step};
  }
  [[nodiscard]] Vec2 centre_of(const Tile& tile) const;

  [[nodiscard]] bool is_clear(Vec2 from, Vec2 to, const OpenDoors& open) const {
    return walls_.is_clear(to_point(from), to_point(to), open);
  }

  [[nodiscard]] const OpenDoors& doors_at_first() const { return doors_at_first_; }
  [[nodiscard]] std::optional<std::size_t> find_door(std::string_view name) const;

  Map(std::shared_ptr<const void> storage, std::string_view bytes, const std::string& name);

 private:
  std::shared_ptr<const void> storage_;
  std::string_view bytes_;
  Header header_;
  Content<Viewed> content_;
  Walls walls_;
  OpenDoors doors_at_first_;
};

/// A tile that holds the point, or kNone.
[[nodiscard]] std::uint32_t find_tile(const Mesh<Viewed>& mesh, Point point);

[[nodiscard]] std::uint32_t checksum_of(std::string_view file);

/// Makes it the settings' map, which sets the world's size. Throws InputError if another was given.
void use_map(Settings& settings, std::shared_ptr<const Map> map);

}  // namespace earshot::map
