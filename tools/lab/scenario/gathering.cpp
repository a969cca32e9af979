#include "tools/lab/scenario/gathering.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"

namespace earshot::scenario {

movement::Track track_to(const Gathering& gathering, movement::Walk& walk, const Settings& settings,
                         Random& random) {
  constexpr double kShortestLeg = 0.5;  // In seconds.
  const double rate = std::max(settings.rate, settings.move_rate);
  std::vector<movement::TrackPoint> points;
  for (double frame = 0; points.empty() || points.back().seconds < gathering.begins; ++frame) {
    const double second = std::min(frame / rate, gathering.begins);
    const Vec2 position = walk.position_at(second);
    points.push_back({second, position, walk.pose_at(second)});
  }
  while (settings.speed > 0 && points.back().seconds < gathering.ends) {
    const double angle = random.between(0, kFullTurn);
    const Vec2 drawn = gathering.place + Vec2{std::cos(angle), std::sin(angle)} *
                                             (gathering.radius * std::sqrt(random.unit()));
    const Vec2 goal{std::clamp(drawn.x, 0.0, settings.world.x),
                    std::clamp(drawn.y, 0.0, settings.world.y)};
    movement::TrackPoint from = points.back();
    if (from.pose.heading) {
      from.pose.heading =
          within_turn(std::atan2(goal.y - from.position.y, goal.x - from.position.x));
      points.push_back(from);
    }
    points.push_back(
        {from.seconds + std::max(distance(from.position, goal) / settings.speed, kShortestLeg),
         goal, from.pose});
  }
  return movement::Track(std::move(points));
}

}  // namespace earshot::scenario
