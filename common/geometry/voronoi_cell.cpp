#include "common/geometry/voronoi_cell.h"

#include <array>
#include "common/platform/compiler.h"

namespace earshot {
namespace {

using Wide = platform::Int128;
using Edge = VoronoiCell::Edge;

// A polynomial in the infinitely small step of the tie-breakers, lowest power first.
struct Series {
  std::array<Wide, 5> terms{};

  friend Series operator+(Series left, const Series& right) {
    for (std::size_t i = 0; i < left.terms.size(); ++i) left.terms[i] += right.terms[i];
    return left;
  }

  friend Series operator-(Series left, const Series& right) {
    for (std::size_t i = 0; i < left.terms.size(); ++i) left.terms[i] -= right.terms[i];
    return left;
  }

  friend Series operator*(const Series& left, const Series& right) {
    Series product;
    for (std::size_t i = 0; i < product.terms.size(); ++i) {
      if (left.terms[i] == 0) continue;
      for (std::size_t j = 0; i + j < product.terms.size(); ++j) {
        product.terms[i + j] += left.terms[i] * right.terms[j];
      }
    }
    return product;
  }
};

struct SeriesEdge {
  Series a;
  Series b;
  Series c;
};

SeriesEdge with_ties(const Edge& edge) {
  if (edge.label == VoronoiCell::kBorder) {
    const Wide shift = edge.a * edge.tie.x + edge.b * edge.tie.y;
    return {{{edge.a}}, {{edge.b}}, {{edge.c, 2 * shift}}};
  }
  const Series a{{edge.a, edge.tie.x}};
  const Series b{{edge.b, edge.tie.y}};
  return {a, b, a * a + b * b};
}

template <typename Line>
auto cross(const Line& first, const Line& second) {
  return first.a * second.b - second.a * first.b;
}

// Whether the corner between two neighbouring edges lies outside the cutter.
bool cuts_corner(const Edge& first, const Edge& second, const Edge& cutter) {
  const Wide side = Wide{first.c} * cross(second, cutter) + Wide{second.c} * cross(cutter, first) +
                    Wide{cutter.c} * cross(first, second);
  if (side != 0) return side < 0;

  const SeriesEdge i = with_ties(first);
  const SeriesEdge j = with_ties(second);
  const SeriesEdge k = with_ties(cutter);
  for (const Wide term : (i.c * cross(j, k) + j.c * cross(k, i) + k.c * cross(i, j)).terms) {
    if (term != 0) return term < 0;
  }
  return false;
}

}  // namespace

void VoronoiCell::reset(const Site& owner, Point corner) {
  owner_ = owner;
  owner_tie_ = tie_breaker(owner.key);
  const Point tie{-owner_tie_.x, -owner_tie_.y};
  const std::int64_t x = owner.point.x;
  const std::int64_t y = owner.point.y;
  edges_ = {{1, 0, 2 * (corner.x + 1 - x), tie},
            {0, 1, 2 * (corner.y + 1 - y), tie},
            {-1, 0, 2 * (x + 1), tie},
            {0, -1, 2 * (y + 1), tie}};
}

Vec2 VoronoiCell::corner_after(std::size_t edge) const {
  const Edge& one = edges_[edge];
  const Edge& next = edges_[(edge + 1) % edges_.size()];
  const auto cross = [](std::int64_t a, std::int64_t b, std::int64_t c, std::int64_t d) {
    return static_cast<double>(a) * static_cast<double>(d) -
           static_cast<double>(b) * static_cast<double>(c);
  };
  const double scale = 2 * cross(one.a, one.b, next.a, next.b);
  if (scale == 0) return {4.0 * kMaxCoordinate, 0};
  return {cross(one.c, one.b, next.c, next.b) / scale, cross(one.a, one.c, next.a, next.c) / scale};
}

void VoronoiCell::clip(const Site& other, int label) {
  const Point tie = tie_breaker(other.key);
  const Edge cutter{other.point.x - owner_.point.x,
                    other.point.y - owner_.point.y,
                    squared_distance(other.point, owner_.point),
                    {tie.x - owner_tie_.x, tie.y - owner_tie_.y},
                    label};

  // Corner i lies between edge i and the next one.
  const std::size_t count = edges_.size();
  corner_is_cut_.resize(count);
  bool any_cut = false;
  for (std::size_t i = 0; i < count; ++i) {
    const bool cut = cuts_corner(edges_[i], edges_[i + 1 == count ? 0 : i + 1], cutter);
    corner_is_cut_[i] = cut ? 1 : 0;
    any_cut = any_cut || cut;
  }
  if (!any_cut) return;

  kept_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    const bool start_is_cut = corner_is_cut_[i == 0 ? count - 1 : i - 1] != 0;
    const bool end_is_cut = corner_is_cut_[i] != 0;
    if (!start_is_cut || !end_is_cut) kept_.push_back(edges_[i]);
    if (!start_is_cut && end_is_cut) kept_.push_back(cutter);
  }
  edges_.swap(kept_);
}

}  // namespace earshot
