#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/angle.h"
#include "common/geometry/aoi_shape.h"
#include "common/geometry/vec2.h"

namespace earshot {

namespace map {
class Map;
}

enum class CastMode : std::uint8_t { kDirect, kFlood, kVoroCast, kFiboCast, kPredictive };
enum class AoiUpdates : std::uint8_t { kPeriodic, kSpace, kCell, kHybrid };
enum class AoiTrigger : std::uint8_t { kDistance, kPeriod };
enum class AoiRoute : std::uint8_t { kOverlay, kAll };
enum class Shortcuts : std::uint8_t { kOn, kOff };
enum class Compression : std::uint8_t { kZlib, kNone };
enum class Visibility : std::uint8_t {
  kEuclidean,
  kSquare,
  kHex,
  kRay,
  kTileDistance,
  kTileVisibility,
  kTileNeighbour,
  kTilePath
};
enum class ObjectGossip : std::uint8_t { kVoronoi, kCoverage, kOff };
enum class ObjectRanking : std::uint8_t { kGreedy, kScore };
enum class Wake : std::uint8_t { kArrival, kTick };
enum class WalkKind : std::uint8_t { kStill, kWaypoint, kDirection, kHotspots, kPlayers };
enum class DirectoryUpkeep : std::uint8_t { kOn, kOff };
enum class Allowed : std::uint8_t { kAnyone, kAdmins };
enum class HeadingUnit : std::uint8_t { kRaw, kRadians, kDegrees };

/// One "--say BYTES@PER_SECOND".
struct Chat {
  int bytes = 0;
  double per_second = 0;  // Zero for silence.
};

/// One "--uplink BYTES@FRACTION".
struct UplinkShare {
  double uplink = 0;
  double fraction = 0;
};

/// What the daemon, the swarm and the simulator share. Defaults stand here; names, ranges and help
/// in setting_table.cpp. A zero marked "derived" is filled in by complete().
struct Settings {
  // Every peer of a world agrees on these.
  Vec2 world{1000, 1000};
  Vec2 origin;  // See origin.h.
  AoiShape aoi_shape = AoiShape::kCircle;
  double max_aoi = 0;    // Derived.
  double usual_aoi = 0;  // The first peer's, for joiners that name none.
  double max_speed = 0;  // Derived.
  double precision = 0;  // Derived.
  double margin = 0.1;
  double rate = 10;
  CastMode cast = CastMode::kPredictive;
  std::vector<int> fibo_sequence{0, 1, 1, 2, 3, 5, 8};
  AoiUpdates aoi_updates = AoiUpdates::kHybrid;
  AoiTrigger aoi_trigger = AoiTrigger::kDistance;
  double cell = 0;                          // Derived.
  double aoi_threshold = 0;                 // Derived.
  double aoi_period = 0;                    // Derived.
  AoiRoute aoi_route = AoiRoute::kOverlay;  // Only the simulator has a flag for it.
  Visibility visibility = Visibility::kEuclidean;
  double tile_area = 0;  // Derived.
  HeadingUnit heading_unit = HeadingUnit::kRaw;
  Allowed doors_by = Allowed::kAnyone;
  Allowed shared_by = Allowed::kAnyone;

  // Each peer has its own.
  double aoi = 200;
  double aoi_upper = 0;  // The B of "--aoi A..B", or 0 for a single radius.
  Shortcuts shortcuts = Shortcuts::kOn;
  double uplink = 0;                       // Bytes per second, or 0 for no limit.
  std::vector<UplinkShare> uplink_shares;  // Disjoint groups of a scenario, with other limits.
  Compression compress = Compression::kZlib;
  Wake wake = Wake::kArrival;
  WalkKind walk = WalkKind::kStill;
  double speed = 50;
  double turn = 10;
  double move_rate = 0;  // Frames per second, or 0 for one at each tick.
  int state_bytes = 0;
  DirectoryUpkeep directory =
      DirectoryUpkeep::kOn;  // Only the simulator turns it off, to measure its cost.
  Chat say;
  Chat say_reliable;
  Chat whisper;
  Chat say_team;
  int teams = 2;
  double shoot = 0;  // Per second, as is the next.
  double share = 0;
  ObjectGossip object_gossip = ObjectGossip::kVoronoi;
  ObjectRanking object_ranking = ObjectRanking::kGreedy;
  int object_tiles = 32;
  int object_helpers = 10;
  double object_freshness = 1.5;
  double object_memory = 3;

  // Each peer has its own file, with the same obstacles. map::use_map() fills in the last three.
  std::string map_file;
  std::vector<std::string> map_layers;
  std::vector<std::string> map_objects;
  std::vector<std::string> map_skip;
  std::shared_ptr<const map::Map> map;
  std::string map_identity;
  std::string tiles_identity;

  /// Names of the settings that the user chose. A joiner takes the others from the world.
  std::set<std::string, std::less<>> given;

  [[nodiscard]] Duration tick() const { return from_seconds(1 / rate); }
  /// In the unit of headings. Zero if they are raw, and so no angles.
  [[nodiscard]] double full_turn() const {
    return heading_unit == HeadingUnit::kRaw       ? 0
           : heading_unit == HeadingUnit::kDegrees ? 360
                                                   : kFullTurn;
  }
  [[nodiscard]] bool uses_tiles() const { return visibility >= Visibility::kTileDistance; }
};

/// How often bots move that stand for players.
inline constexpr double kUsualFrameRate = 30;

/// As in the obstacle paper, which has tiles of area 1 for a radius of 5.
[[nodiscard]] constexpr double default_tile_area(double aoi) { return aoi * aoi / 25; }

/// The settings with every derived value filled in. Throws InputError if they contradict each
/// other.
[[nodiscard]] Settings complete(Settings settings);

/// Throws InputError for the forms that a scenario shares out among its peers.
void require_one_value_each(const Settings& settings);

}  // namespace earshot
