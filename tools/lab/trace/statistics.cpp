#include "tools/lab/trace/statistics.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "common/base/random.h"

namespace earshot::trace {
namespace {

double value_of_rank(std::vector<double>& values, std::size_t rank) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(std::min(rank, values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

std::size_t most_at_once(const Recording& recording) {
  std::vector<double> ends;
  ends.reserve(recording.entries.size());
  for (const auto& [id, track] : recording.entries) ends.push_back(track.end_seconds());
  std::ranges::sort(ends);
  std::ptrdiff_t started = 0;
  std::ptrdiff_t most = 0;
  for (const auto& [id, track] : recording.entries) {
    const auto ended = std::ranges::lower_bound(ends, track.start_seconds()) - ends.begin();
    most = std::max(most, ++started - ended);
  }
  return static_cast<std::size_t>(most);
}

}  // namespace

Statistics measure(const Recording& recording) {
  Statistics all;
  all.tracks = recording.entries.size();
  all.most_at_once = most_at_once(recording);
  all.low = all.high = recording.entries.front().track.points().front().position;
  double way = 0;
  double tracked_seconds = 0;
  std::vector<double> speeds;
  for (const auto& [id, track] : recording.entries) {
    all.seconds = std::max(all.seconds, track.end_seconds());
    tracked_seconds += track.end_seconds() - track.start_seconds();
    movement::TrackPoint last = track.points().front();
    for (const movement::TrackPoint& point : track.points()) {
      const auto [x, y] = point.position;
      all.low = {std::min(all.low.x, x), std::min(all.low.y, y)};
      all.high = {std::max(all.high.x, x), std::max(all.high.y, y)};
      const double step = distance(last.position, point.position);
      const double seconds = point.seconds - last.seconds;
      last = point;
      if (step == 0 || seconds == 0) continue;
      way += step;
      speeds.push_back(step / seconds);
    }
  }
  if (speeds.empty()) return all;
  all.mean_speed = way / tracked_seconds;
  all.moving_speed =
      std::accumulate(speeds.begin(), speeds.end(), 0.0) / static_cast<double>(speeds.size());
  all.top_speed = value_of_rank(speeds, speeds.size() - 1 - speeds.size() / 1000);
  return all;
}

std::string describe(const Statistics& statistics) {
  const bool pauses = statistics.moving_speed > 1.25 * statistics.mean_speed;
  return fmt::format(
      "{} tracks, at most {} at once, {:.5g} s, x {:.5g} to {:.5g}, y {:.5g} to {:.5g}, mean speed "
      "{:.3g}{}",
      statistics.tracks, statistics.most_at_once, statistics.seconds, statistics.low.x,
      statistics.high.x, statistics.low.y, statistics.high.y, statistics.mean_speed,
      pauses ? fmt::format(" ({:.3g} while moving)", statistics.moving_speed) : "");
}

double typical_distance(const Recording& recording, std::size_t rank) {
  constexpr int kSamples = 301;
  const auto& entries = recording.entries;
  Random random(0);
  std::vector<double> samples;
  for (int sample = 0; sample < kSamples; ++sample) {
    const movement::Track& own = entries[random.below(entries.size())].track;
    const double second = random.between(own.start_seconds(), own.end_seconds());
    std::vector<double> distances;
    for (const auto& [id, other] : entries) {
      if (&other == &own || second < other.start_seconds() || second > other.end_seconds())
        continue;
      distances.push_back(distance(own.at(second), other.at(second)));
    }
    if (!distances.empty()) samples.push_back(value_of_rank(distances, rank - 1));
  }
  return value_of_rank(samples, samples.size() / 2);
}

}  // namespace earshot::trace
