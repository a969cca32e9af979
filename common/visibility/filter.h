#pragma once

#include <memory>

#include "common/map/map.h"

namespace earshot::visibility {

/// How far a filter's interest can extend for an AOI, measured in the AOI's shape.
struct Extent {
  double factor = 1;
  double extra = 0;

  [[nodiscard]] double of(double aoi) const { return factor * aoi + extra; }
};

/// One of the eight ways of Boulanger, Kienzle and Verbrugge (2006) to decide what is of interest
/// to an avatar. Positions are in units.
class Filter {
 public:
  virtual ~Filter() = default;

  /// The doors must outlive the calls of passes() that follow.
  void look_from(Vec2 eye, double aoi, const map::OpenDoors& doors) {
    eye_ = eye;
    aoi_ = aoi;
    doors_ = &doors;
    prepare();
  }

  /// Whether the position is of interest.
  [[nodiscard]] bool shows(Vec2 position) const {
    return aoi_distance(shape_, position - eye_) <= extent_.of(aoi_) && passes(position);
  }

  /// The same without the bound on distance, for callers who treat the AOI's edge in their own way.
  [[nodiscard]] virtual bool passes(Vec2 position) const = 0;

 protected:
  explicit Filter(const Settings& settings);

  virtual void prepare() {}

  [[nodiscard]] Vec2 eye() const { return eye_; }
  [[nodiscard]] double aoi() const { return aoi_; }
  /// Of the circle round the AOI.
  [[nodiscard]] double radius() const;
  [[nodiscard]] const map::OpenDoors& doors() const { return *doors_; }

 private:
  AoiShape shape_;
  Extent extent_;
  Vec2 eye_;
  double aoi_ = 0;
  const map::OpenDoors* doors_ = nullptr;
};

/// These take complete settings, whose map must outlive the filter.
[[nodiscard]] std::unique_ptr<Filter> make_filter(const Settings& settings);
[[nodiscard]] Extent extent_of(const Settings& settings);

}  // namespace earshot::visibility
