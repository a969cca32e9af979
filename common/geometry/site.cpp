#include "common/geometry/site.h"

#include <tuple>

namespace earshot {
namespace {

// The terms of the squared distance that the tie-breakers add, the larger first.
auto tie_terms(const Site& site, const Site& target) {
  const Point own = tie_breaker(site.key);
  const Point other = tie_breaker(target.key);
  const std::int64_t dx = site.point.x - target.point.x;
  const std::int64_t dy = site.point.y - target.point.y;
  return std::tuple(dx * (own.x - other.x) + dy * (own.y - other.y), squared_distance(own, other),
                    site.key);
}

}  // namespace

bool is_closer(const Site& a, const Site& b, const Site& target) {
  const std::int64_t to_a = squared_distance(a.point, target.point);
  const std::int64_t to_b = squared_distance(b.point, target.point);
  return to_a != to_b ? to_a < to_b : tie_terms(a, target) < tie_terms(b, target);
}

}  // namespace earshot
