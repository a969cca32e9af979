#include "common/movement/track.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::movement {
namespace {

constexpr std::string_view kFirstLine = "earshot-track 2";
constexpr std::string_view kFirstLineWithoutPoses = "earshot-track 1";
constexpr std::string_view kNoValue = "-";
constexpr double kLargestPoseValue = 1e9;

std::optional<TrackPoint> parse_point(std::string_view line, bool has_poses) {
  std::istringstream words{std::string(line)};
  std::vector<std::optional<double>> values;
  for (std::string word; words >> word;) {
    const bool is_pose = values.size() >= 3;
    const auto& value = values.emplace_back(parse_number(word));
    if (value ? is_pose && std::abs(*value) > kLargestPoseValue : !is_pose || word != kNoValue)
      return std::nullopt;
  }
  if (values.size() < 3 || values.size() > (has_poses ? 5 : 3)) return std::nullopt;
  values.resize(5);
  return TrackPoint{*values[0], {*values[1], *values[2]}, {values[4], values[3]}};
}

std::string value_text(std::optional<double> value) {
  return value ? fmt::format("{}", *value) : std::string(kNoValue);
}

}  // namespace

Track::Track(std::vector<TrackPoint> points) : points_(std::move(points)) {
  if (points_.empty() || !std::ranges::is_sorted(points_, {}, &TrackPoint::seconds)) {
    throw std::invalid_argument("a track needs points in order of time");
  }
}

Vec2 Track::at(double seconds) const {
  const auto next = std::ranges::upper_bound(points_, seconds, {}, &TrackPoint::seconds);
  if (next == points_.begin()) return next->position;
  const TrackPoint& last = *std::prev(next);
  if (next == points_.end()) return last.position;
  // std::lerp never leaves the segment, so a track along a border stays in the world.
  const double share = (seconds - last.seconds) / (next->seconds - last.seconds);
  return {std::lerp(last.position.x, next->position.x, share),
          std::lerp(last.position.y, next->position.y, share)};
}

Pose Track::pose_at(double seconds) const {
  const auto next = std::ranges::upper_bound(points_, seconds, {}, &TrackPoint::seconds);
  if (next == points_.begin()) return next->pose;
  const TrackPoint& last = *std::prev(next);
  Pose pose = last.pose;
  if (next == points_.end()) return pose;
  const double share = (seconds - last.seconds) / (next->seconds - last.seconds);
  if (pose.height && next->pose.height)
    pose.height = std::lerp(*pose.height, *next->pose.height, share);
  if (pose.heading && next->pose.heading)
    pose.heading =
        within_turn(*pose.heading + turn_between(*pose.heading, *next->pose.heading) * share);
  return pose;
}

bool Track::has_heading() const {
  return std::ranges::any_of(
      points_, [](const TrackPoint& point) { return point.pose.heading.has_value(); });
}

Track Track::since(double seconds) const {
  std::vector<TrackPoint> rest;
  if (start_seconds() <= seconds) rest.push_back({0, at(seconds), pose_at(seconds)});
  for (const TrackPoint& point : points_) {
    if (point.seconds > seconds)
      rest.push_back({point.seconds - seconds, point.position, point.pose});
  }
  return Track(std::move(rest));
}

void write_track(const std::filesystem::path& path, const Track& track) {
  std::ofstream file(path);
  file << kFirstLine << '\n';
  for (const auto& [seconds, position, pose] : track.points()) {
    file << fmt::format("{} {} {}", seconds, position.x, position.y);
    if (pose != Pose{}) file << ' ' << value_text(pose.heading) << ' ' << value_text(pose.height);
    file << '\n';
  }
  file.close();
  if (!file) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
  }
}

Track read_track(const std::filesystem::path& path) {
  const std::string name = path.string();
  const std::string content = text::read_text_file(path);
  auto lines = text::lines_of(content);
  std::erase_if(lines, [](const text::Line& line) { return trim(line.text).starts_with('#'); });
  if (lines.empty()) throw InputError(fmt::format("{} is empty", name));
  const bool has_poses = trim(lines.front().text) == kFirstLine;
  if (!has_poses && trim(lines.front().text) != kFirstLineWithoutPoses) {
    text::fail_at(name, lines.front().number,
                  fmt::format("expected \"{}\", got {}", kFirstLine, text::excerpt(lines[0].text)));
  }
  lines.erase(lines.begin());

  std::vector<TrackPoint> points;
  for (const auto& [number, line] : lines) {
    const auto point = parse_point(line, has_poses);
    if (!point) {
      text::fail_at(name, number,
                    fmt::format("expected SECONDS X Y{}, got {}",
                                has_poses ? " [HEADING [HEIGHT]]" : "", text::excerpt(line)));
    }
    if (!points.empty() && point->seconds < points.back().seconds) {
      text::fail_at(name, number, "the time goes back");
    }
    points.push_back(*point);
  }
  if (points.empty()) throw InputError(fmt::format("{} holds no point", name));
  return Track(std::move(points));
}

}  // namespace earshot::movement
