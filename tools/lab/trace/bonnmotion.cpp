#include <fmt/core.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "tools/lab/trace/formats.h"

namespace earshot::trace {
namespace {

using movement::TrackPoint;

std::vector<text::Line> node_lines(std::string_view content) {
  auto lines = text::lines_of(content);
  std::erase_if(lines, [](const text::Line& line) { return trim(line.text).starts_with('#'); });
  return lines;
}

// BonnMotion marks a file of "t x y z" waypoints with a first line "#3D".
std::size_t values_per_waypoint(std::string_view content) {
  return text::to_lower(trim(content).substr(0, 3)) == "#3d" ? 4 : 3;
}

struct Waypoints {
  std::vector<TrackPoint> points;
  std::string problem;
};

Waypoints parse_waypoints(std::string_view line, std::size_t stride) {
  std::vector<double> values;
  for (const std::string_view word : text::words_of(line)) {
    const auto value = parse_number(word);
    if (!value) return {{}, "expected a number, got " + text::excerpt(word)};
    values.push_back(*value);
  }
  if (values.size() % stride != 0) {
    return {
        {},
        fmt::format("expected {} numbers for each waypoint, got {} in all", stride, values.size())};
  }
  Waypoints read;
  for (std::size_t at = 0; at < values.size(); at += stride) {
    if (at > 0 && values[at] < values[at - stride]) {
      return {{}, fmt::format("the time goes back from {} to {}", values[at - stride], values[at])};
    }
    read.points.push_back({values[at], {values[at + 1], values[at + 2]}});
  }
  return read;
}

}  // namespace

// A table's rows are equally long, and do not read as four or more waypoints in order of time.
bool looks_like_bonnmotion(std::string_view content, std::string_view name) {
  constexpr std::size_t kSampleBytes = 1U << 20U;
  const std::size_t stride = values_per_waypoint(content);
  if (text::to_lower(name).ends_with(".movements") || stride == 4) return true;
  std::vector<std::size_t> sizes;
  for (const text::Line& line :
       node_lines(content.substr(0, content.find_first_of("\r\n", kSampleBytes)))) {
    sizes.push_back(parse_waypoints(line.text, stride).points.size());
  }
  // One damaged line should get this format's message, not a table's.
  const std::size_t damaged = std::erase(sizes, 0U);
  if (sizes.size() <= damaged) return false;
  const auto [fewest, most] = std::ranges::minmax(sizes);
  return most >= 4 || fewest != most;
}

Recording read_bonnmotion(std::string_view content, std::string_view name) {
  const std::size_t stride = values_per_waypoint(content);
  // BonnMotion writes no waypoint for a rest at either end of the scenario.
  Recording recording{.has_fixed_nodes = true};
  for (const text::Line& line : node_lines(content)) {
    auto [points, problem] = parse_waypoints(line.text, stride);
    if (!problem.empty()) text::fail_at(name, line.number, problem);
    recording.entries.push_back(
        {std::to_string(recording.entries.size()), movement::Track(std::move(points))});
  }
  recording.notes.emplace_back("read as BonnMotion waypoints");
  return recording;
}

}  // namespace earshot::trace
