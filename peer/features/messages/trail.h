#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "common/visibility/filter.h"
#include "peer/features/messages/box.h"
#include "peer/overlay/world.h"

namespace earshot::messages {

/// Where our avatar is and what it can see, at one tick.
struct Outlook {
  Point position;
  double aoi = 0;           // In units.
  std::int32_t extent = 0;  // Of that AOI, in steps.
  bool has_jumped = false;
  bool is_last = false;  // The peer is leaving.
};

/// What we could see at each time. A message can come late, and counts by where and when it was
/// said. The further back, the coarser the trail.
class Trail {
 public:
  explicit Trail(const overlay::World& world) : world_(world) {}

  void note(Time now, const Outlook& outlook);

  /// Whether that place was in sight at about that time, for an AOI so many times as wide.
  [[nodiscard]] bool had_in_sight(Point place, Time time, double widening);
  /// Whether we were so close to that place then, in steps.
  [[nodiscard]] bool was_within(Point place, Time time, double radius) const;
  /// Holds every place that has been in sight since then.
  [[nodiscard]] Box seen_since(Time time, double widening) const;

 private:
  struct Mark {
    Time time;
    Outlook outlook;  // `has_jumped` also stands for a new AOI, or a door that has moved.
    std::shared_ptr<const map::OpenDoors> doors;
  };

  /// The last mark up to that time, and where we were.
  [[nodiscard]] std::pair<const Mark&, Vec2> locate(Time time) const;
  [[nodiscard]] bool shows(Point place, Time time, double widening);
  void thin();

  const overlay::World& world_;
  std::vector<Mark> marks_;
  std::unique_ptr<visibility::Filter> filter_;  // Made when first needed.
};

}  // namespace earshot::messages
