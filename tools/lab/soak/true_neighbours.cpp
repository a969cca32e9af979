#include "tools/lab/soak/true_neighbours.h"

#include <algorithm>
#include <boost/polygon/voronoi.hpp>
#include <limits>

#include "common/geometry/vec2.h"

namespace earshot::soak {
namespace {

using Diagram = boost::polygon::voronoi_diagram<double>;

// Boost's corners are doubles, so anything shorter counts as a point.
constexpr double kShortestEdge = 1e-6;
constexpr double kFar = std::numeric_limits<double>::infinity();

Vec2 as_vector(Point point) { return {static_cast<double>(point.x), static_cast<double>(point.y)}; }

// Negative if the edge lies outside the rectangle.
double length_inside(const Diagram::edge_type& edge, Vec2 own, Vec2 other, Vec2 low, Vec2 high) {
  const Vec2 middle = (own + other) * 0.5;
  const Vec2 along = Vec2{own.y - other.y, other.x - own.x} * (1 / distance(own, other));
  const auto place_of = [&](const Diagram::vertex_type* corner, double otherwise) {
    if (corner == nullptr) return otherwise;
    return (corner->x() - middle.x) * along.x + (corner->y() - middle.y) * along.y;
  };
  double from = place_of(edge.vertex0(), -kFar);
  double to = place_of(edge.vertex1(), kFar);
  for (const auto axis : {&Vec2::x, &Vec2::y}) {
    if (along.*axis == 0) continue;
    const double at_low = (low.*axis - middle.*axis) / along.*axis;
    const double at_high = (high.*axis - middle.*axis) / along.*axis;
    from = std::max(from, std::min(at_low, at_high));
    to = std::min(to, std::max(at_low, at_high));
  }
  return to - from;
}

// Of four or more cocircular points, those across the circle meet only in its centre.
void add_opposites(const Diagram::vertex_type& corner, std::vector<Meeting>& meetings) {
  std::vector<std::size_t> around;
  const Diagram::edge_type* edge = corner.incident_edge();
  do {
    around.push_back(edge->cell()->source_index());
    edge = edge->rot_next();
  } while (edge != corner.incident_edge());
  for (std::size_t i = 0; i < around.size(); ++i) {
    for (std::size_t j = i + 2; j < around.size() - (i == 0 ? 1 : 0); ++j) {
      meetings.push_back({std::min(around[i], around[j]), std::max(around[i], around[j]), false});
    }
  }
}

}  // namespace

std::vector<Meeting> true_neighbours(std::span<const Point> points, Point low, Point high) {
  boost::polygon::default_voronoi_builder builder;
  for (const Point point : points) builder.insert_point(point.x, point.y);
  Diagram diagram;
  builder.construct(&diagram);

  std::vector<Meeting> meetings;
  for (const Diagram::edge_type& edge : diagram.edges()) {
    const std::size_t own = edge.cell()->source_index();
    const std::size_t other = edge.twin()->cell()->source_index();
    if (own > other) continue;
    const double inside = length_inside(edge, as_vector(points[own]), as_vector(points[other]),
                                        as_vector(low), as_vector(high));
    if (inside > -kShortestEdge) meetings.push_back({own, other, inside > kShortestEdge});
  }
  for (const Diagram::vertex_type& corner : diagram.vertices()) {
    if (corner.x() > low.x - kShortestEdge && corner.x() < high.x + kShortestEdge &&
        corner.y() > low.y - kShortestEdge && corner.y() < high.y + kShortestEdge) {
      add_opposites(corner, meetings);
    }
  }
  return meetings;
}

}  // namespace earshot::soak
