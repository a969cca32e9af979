#include "tools/maps/command/town.h"

#include <cmath>
#include <nlohmann/json.hpp>

#include "common/base/random.h"

namespace earshot::map_command {
namespace {

constexpr double kBlock = 6;
constexpr double kThickness = 0.125;
constexpr double kDoorway = 0.75;
constexpr double kBuiltShare = 0.84;
constexpr double kTwoRoomShare = 0.8;

// Adds seeded random buildings to a town.
class Builder {
 public:
  Builder(map_source::Source& town, std::uint64_t seed) : town_(town), random_(seed) {}

  void add_house(Vec2 block) {
    if (!random_.chance(kBuiltShare)) return;
    const Vec2 size{length(3, 4.75), length(3, 4.75)};
    const Vec2 low =
        block + Vec2{length(0.5, kBlock - 0.5 - size.x), length(0.5, kBlock - 0.5 - size.y)};
    const std::uint64_t entrance = random_.below(4);
    add_wall(low, size.x, true, entrance == 0);
    add_wall(low + Vec2{0, size.y - kThickness}, size.x, true, entrance == 1);
    add_wall(low, size.y, false, entrance == 2);
    add_wall(low + Vec2{size.x - kThickness, 0}, size.y, false, entrance == 3);
    if (!random_.chance(kTwoRoomShare)) return;
    // Parallel to the entrance's wall, so that it does not block the doorway.
    const bool across = entrance < 2;
    add_wall(low + (across ? Vec2{0, length(1.25, size.y - 1.25)}
                           : Vec2{length(1.25, size.x - 1.25), 0}),
             across ? size.x : size.y, across, true);
    if (random_.chance(0.7))
      add_wall(block + Vec2{kThickness, kThickness}, length(1.5, 4), random_.chance(0.5), false);
  }

 private:
  double length(double least, double most) {
    return std::round(random_.between(least, most) / kThickness) * kThickness;
  }

  void add_wall(Vec2 from, double span, bool across, bool has_doorway) {
    const auto add = [&](double start, double end) {
      town_.shapes.push_back(
          across ? map_source::rectangle(from + Vec2{start, 0}, from + Vec2{end, kThickness})
                 : map_source::rectangle(from + Vec2{0, start}, from + Vec2{kThickness, end}));
    };
    const double gap = has_doorway ? length(0.625, span - 0.625 - kDoorway) : span;
    add(0, gap);
    if (has_doorway) add(gap + kDoorway, span);
  }

  map_source::Source& town_;
  Random random_;
};

}  // namespace

map_source::Source make_town(int blocks, std::uint64_t seed) {
  map_source::Source town{.size = {kBlock * blocks, kBlock * blocks}, .cell = 0.25};
  Builder builder(town, seed);
  for (int row = 0; row < blocks; ++row) {
    for (int column = 0; column < blocks; ++column)
      builder.add_house({kBlock * column, kBlock * row});
  }
  return town;
}

std::string tiled_json(const map_source::Source& town) {
  using Json = nlohmann::ordered_json;
  Json objects = Json::array();
  for (const map_source::Shape& shape : town.shapes) {
    const Vec2 low = shape.points[0];
    const Vec2 size = shape.points[2] - low;
    objects.push_back({{"id", objects.size() + 1},
                       {"x", low.x},
                       {"y", low.y},
                       {"width", size.x},
                       {"height", size.y},
                       {"visible", true}});
  }
  const Json layer = {{"id", 1},         {"name", "Obstacles"}, {"type", "objectgroup"},
                      {"visible", true}, {"opacity", 1},        {"objects", objects}};
  return Json{{"type", "map"},
              {"version", "1.10"},
              {"orientation", "orthogonal"},
              {"infinite", false},
              {"width", std::lround(town.size.x)},
              {"height", std::lround(town.size.y)},
              {"tilewidth", 1},
              {"tileheight", 1},
              {"tilesets", Json::array()},
              {"layers", Json::array({layer})}}
             .dump() +
         '\n';
}

}  // namespace earshot::map_command
