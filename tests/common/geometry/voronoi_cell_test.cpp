#include "common/geometry/voronoi_cell.h"

#include <algorithm>
#include <set>

#include "common/base/random.h"
#include "tests/support/property.h"
#include "tools/lab/soak/groups.h"
#include "tools/lab/soak/true_neighbours.h"

namespace earshot {
namespace {

using Pair = std::pair<std::size_t, std::size_t>;

std::set<Pair> find_links(const std::vector<Site>& sites, Point corner, bool backwards) {
  std::set<Pair> links;
  VoronoiCell cell;
  for (std::size_t owner = 0; owner < sites.size(); ++owner) {
    cell.reset(sites[owner], corner);
    for (std::size_t step = 0; step < sites.size(); ++step) {
      const std::size_t other = backwards ? sites.size() - 1 - step : step;
      if (other != owner) cell.clip(sites[other], static_cast<int>(other));
    }
    for (const auto& edge : cell.edges()) {
      if (edge.label != VoronoiCell::kBorder) links.emplace(owner, edge.label);
    }
  }
  return links;
}

// Where Boost has an edge we must have a link. Where cells only touch, the tie-breakers may decide.
void check_against_boost(const std::vector<Point>& points, Point corner) {
  Random random(*rc::gen::arbitrary<std::uint32_t>());
  std::vector<Site> sites;
  std::vector<Point> distinct;
  std::vector<std::size_t> place;
  for (const Point point : points) {
    sites.push_back({point, static_cast<std::uint32_t>(random.next())});
    place.push_back(std::ranges::find(distinct, point) - distinct.begin());
    if (place.back() == distinct.size()) distinct.push_back(point);
  }
  const std::set<Pair> links = find_links(sites, corner, false);
  RC_ASSERT(links == find_links(sites, corner, true));

  std::set<Pair> linked_places;
  soak::Groups groups(sites.size());
  for (const auto& [a, b] : links) {
    RC_ASSERT(links.contains({b, a}));
    groups.join(a, b);
    if (place[a] < place[b]) linked_places.emplace(place[a], place[b]);
  }
  for (std::size_t site = 0; site < sites.size(); ++site) RC_ASSERT(groups.together(0, site));
  RC_ASSERT(links.size() <= 6 * sites.size());  // No more than a planar graph has.

  std::set<Pair> allowed;
  for (const auto& meeting :
       soak::true_neighbours(distinct, {-1, -1}, {corner.x + 1, corner.y + 1})) {
    allowed.emplace(meeting.first, meeting.second);
    RC_ASSERT(!meeting.shares_edge || linked_places.contains({meeting.first, meeting.second}));
  }
  RC_ASSERT(std::ranges::includes(allowed, linked_places));
}

int up_to(int last) { return *rc::gen::resize(100, rc::gen::inRange(0, last + 1)); }

template <typename Draw>
std::vector<Point> some_points(Draw draw) {
  std::vector<Point> points(*rc::gen::inRange(1, 40));
  for (Point& point : points) point = draw();
  return points;
}

TEST(VoronoiCell, AgreesWithBoostOnScatteredPointsUpToTheLargestWorld) {
  test::expect_property(300, [] {
    const int side = *rc::gen::element(100, 10'000, kMaxCoordinate);
    check_against_boost(some_points([&] { return Point{up_to(side), up_to(side)}; }), {side, side});
  });
}

TEST(VoronoiCell, AgreesWithBoostOnASmallGridFullOfEqualPoints) {
  test::expect_property(500, [] {
    const int cells = up_to(5);
    const int step = *rc::gen::element(1, 7, kMaxCoordinate / 5);
    check_against_boost(some_points([&] {
                          return Point{up_to(cells) * step, up_to(cells) * step};
                        }),
                        {cells * step, cells * step});
  });
}

TEST(VoronoiCell, AgreesWithBoostOnALineAndOneStepOffIt) {
  test::expect_property(500, [] {
    const Point step{up_to(3), up_to(3)};
    const int off = up_to(1);
    check_against_boost(some_points([&] {
                          const int along = up_to(30);
                          return Point{along * step.x, along * step.y + up_to(off)};
                        }),
                        {100, 100});
  });
}

TEST(VoronoiCell, AgreesWithBoostOnACircle) {
  constexpr int kRadius = 65;  // 36 whole points lie on it.
  std::vector<Point> circle;
  for (int x = 0; x <= 2 * kRadius; ++x) {
    for (int y = 0; y <= 2 * kRadius; ++y) {
      if (squared_distance({x, y}, {kRadius, kRadius}) == std::int64_t{kRadius} * kRadius) {
        circle.push_back({x, y});
      }
    }
  }
  ASSERT_EQ(circle.size(), 36);
  test::expect_property(300, [&] {
    const int scale = *rc::gen::element(1, kMaxCoordinate / (2 * kRadius));
    check_against_boost(some_points([&] {
                          const Point point = circle[up_to(35)];
                          return Point{point.x * scale, point.y * scale};
                        }),
                        {2 * kRadius * scale, 2 * kRadius * scale});
  });
}

TEST(Site, CloserIsAStrictOrderEvenOnOnePoint) {
  test::expect_property(1000, [] {
    const auto site = [](std::uint32_t key) { return Site{{up_to(1), up_to(1)}, key}; };
    const auto first_key = static_cast<std::uint32_t>(up_to(1'000'000));
    const Site a = site(first_key);
    const Site b = site(first_key + 1);
    const Site c = site(first_key + 2);
    const Site target = site(first_key + 3);
    RC_ASSERT(is_closer(a, b, target) != is_closer(b, a, target));
    if (is_closer(a, b, target) && is_closer(b, c, target)) RC_ASSERT(is_closer(a, c, target));
  });
}

}  // namespace
}  // namespace earshot
