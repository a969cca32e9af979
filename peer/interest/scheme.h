#pragma once

#include <cstdint>

#include "peer/overlay/world.h"

namespace earshot::interest {

/// An AOI as its owner last announced it, in steps. The scheme expands it, so that it holds the
/// true AOI until the next announcement.
struct Zone {
  Point centre;
  std::int32_t aoi = 0;

  friend bool operator==(const Zone&, const Zone&) = default;
};

/// A cell's column and row.
using Cell = Point;

/// How much of a cell an expanded AOI covers. The paper calls a cell that is kPartly covered
/// peripheral.
enum class Cover : std::uint8_t { kNone, kPartly, kWholly };

/// The geometry of the world's --aoi-updates, after Pan, Cai, Tang, Zhou and Turner (2010).
class Scheme {
 public:
  explicit Scheme(const overlay::World& world);

  /// Whether AOI updates go only to the residents of the cells that they concern.
  [[nodiscard]] bool is_hybrid() const { return hybrid_; }

  /// Whether a zone of this age no longer serves for an AOI that is now at `position`.
  [[nodiscard]] bool is_due(const Zone& zone, Duration age, Point position) const;

  /// Whether the expanded AOI, grown by `extra`, holds the point.
  [[nodiscard]] bool holds(const Zone& zone, Point point, double extra) const;

  /// The most that expansion adds to a radius.
  [[nodiscard]] double slack() const { return slack_; }

  [[nodiscard]] Cell cell_of(Point point) const { return {point.x / cell_, point.y / cell_}; }

  /// For a cell that is grown by `pad` on every side.
  [[nodiscard]] Cover cover(const Zone& zone, Cell cell, double pad) const;

  /// The paper's two conditions: whether a cell's residents must hear that `last` became `next`.
  [[nodiscard]] bool concerns(const Zone& last, const Zone& next, Cell cell, double pad) const;

 private:
  enum class Trigger : std::uint8_t { kDistance, kPeriod, kCells };

  /// The first and last of the cells that an AOI overlaps.
  struct Block {
    Cell first;
    Cell last;

    friend bool operator==(const Block&, const Block&) = default;
  };

  [[nodiscard]] static Trigger trigger_of(const Settings& settings);
  [[nodiscard]] Block block_of(const Zone& zone) const;

  const overlay::World& world_;
  AoiShape shape_;
  bool hybrid_;
  Trigger trigger_;
  std::int32_t cell_;
  Duration period_;
  double slack_;
};

}  // namespace earshot::interest
