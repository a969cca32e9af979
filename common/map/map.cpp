#include "common/map/map.h"

#include <fmt/core.h>
#include <zlib.h>

#include <cstring>
#include <fstream>

#include "common/base/errors.h"
#include "common/map/checks.h"
#include "common/map/grid.h"
#include "common/map/segment.h"
#include "common/platform/files.h"
#include "common/text/output_file.h"

namespace earshot::map {
namespace {

// Takes a count and that many items. Inside the lambda below, Clang takes minutes over this.
std::optional<std::string_view> take_array(std::string_view& rest, std::size_t item_size) {
  std::uint64_t count = 0;
  if (rest.size() < sizeof(count)) return std::nullopt;
  std::memcpy(&count, rest.data(), sizeof(count));
  rest.remove_prefix(sizeof(count));
  if (count > rest.size() / item_size) return std::nullopt;
  const std::string_view items = rest.substr(0, count * item_size);
  const std::size_t padded = (items.size() + 7) / 8 * 8;
  if (padded > rest.size()) return std::nullopt;
  rest.remove_prefix(padded);
  return items;
}

// False if the bytes end too soon, or too late.
bool lay_out(std::string_view rest, Content<Viewed>& content) {
  bool fits = true;
  content.each_array([&]<typename Item>(Viewed<Item>& array) {
    const auto items = take_array(rest, sizeof(Item));
    fits = fits && items.has_value();
    if (items) array = {reinterpret_cast<const Item*>(items->data()), items->size() / sizeof(Item)};
  });
  return fits && rest.empty();
}

}  // namespace

std::uint32_t checksum_of(std::string_view file) {
  file.remove_prefix(offsetof(Header, identity));
  return static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(file.data()), file.size()));
}

Map::Map(std::shared_ptr<const void> storage, std::string_view bytes, const std::string& name)
    : storage_(std::move(storage)), bytes_(bytes) {
  if (!bytes.starts_with({kMagic.data(), kMagic.size()})) {
    throw InputError(
        fmt::format("{0} is not a baked map; make one with: earshot map bake {0}", name));
  }
  const bool has_header = bytes.size() >= sizeof(header_);
  if (has_header) std::memcpy(&header_, bytes.data(), sizeof(header_));
  if (header_.format > kFormat) {
    throw InputError(fmt::format("{}: format {} is newer than this version's {}", name,
                                 header_.format, kFormat));
  }
  if (!has_header || header_.checksum != checksum_of(bytes) ||
      !lay_out(bytes.substr(sizeof(header_)), content_) || !is_sound(header_, content_)) {
    throw InputError(fmt::format("{} is damaged or cut short; bake it again", name));
  }
  walls_ = Walls(content_.walls, content_.wall_grid);
  for (std::size_t door = 0; door < content_.doors.size(); ++door) {
    doors_at_first_[door] = content_.doors[door].starts_open != 0;
  }
}

std::shared_ptr<const Map> Map::open(const std::filesystem::path& path) {
  std::optional<platform::MappedFile> file;
  try {
    file = platform::map_file(path, kMaxBytes);
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("cannot read {}: {}", path.string(), error.code().message()));
  }
  if (!file) {
    throw InputError(fmt::format("{} is not a baked map, which is a file of up to {} GiB",
                                 path.string(), kMaxBytes >> 30U));
  }
  return std::make_shared<Map>(file->storage, file->bytes, path.string());
}

std::shared_ptr<const Map> Map::from_bytes(std::string bytes) {
  const auto storage = std::make_shared<const std::string>(std::move(bytes));
  return std::make_shared<Map>(storage, *storage, "the map");
}

bool Map::is_baked(const std::filesystem::path& path) {
  std::array<char, kMagic.size()> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return start == kMagic;
}

void Map::save(const std::filesystem::path& path) const { text::save_file(path, bytes_); }

Point Map::to_point(Vec2 position) const {
  const auto nearest = [&](double value, std::int32_t last) {
    const double shifted = std::clamp<double>(value / header_.step, 0, last) + 0.5;
    return static_cast<std::int32_t>(shifted);
  };
  return {nearest(position.x, header_.corner.x), nearest(position.y, header_.corner.y)};
}

Vec2 Map::centre_of(const Tile& tile) const {
  const auto& [a, b, c] = tile.corners;
  return (to_units(a) + to_units(b) + to_units(c)) * (1.0 / 3);
}

std::optional<std::size_t> Map::find_door(std::string_view name) const {
  for (std::size_t door = 0; door < content_.doors.size(); ++door) {
    if (content_.doors[door].name.data() == name) return door;
  }
  return std::nullopt;
}

std::uint32_t find_tile(const Mesh<Viewed>& mesh, Point point) {
  for (const std::uint32_t index : mesh.grid.squares.of(square_at(mesh.grid.shape[0], point))) {
    const auto& [a, b, c] = mesh.tiles[index].corners;
    if (turn(a, b, point) >= 0 && turn(b, c, point) >= 0 && turn(c, a, point) >= 0) return index;
  }
  return kNone;
}

void use_map(Settings& settings, std::shared_ptr<const Map> map) {
  const Vec2 size = map->size();
  if (settings.given.contains("world") && settings.world != size) {
    throw InputError(
        fmt::format("--map sets the world's size, to {}x{}, so leave out --world", size.x, size.y));
  }
  const Header& header = map->header();
  if (settings.tile_area != 0 && settings.tile_area != header.tile_area) {
    throw InputError(
        fmt::format("--tile-area {}: the map was baked with {}; give its source, or bake it again",
                    settings.tile_area, header.tile_area));
  }
  settings.world = size;
  settings.tile_area = header.tile_area;
  settings.map_identity = fmt::format("{:016x}", header.identity);
  settings.tiles_identity = fmt::format("{:016x}", header.tiles_identity);
  settings.map = std::move(map);
}

}  // namespace earshot::map
