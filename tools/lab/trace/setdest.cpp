#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "tools/lab/trace/formats.h"

namespace earshot::trace {
namespace {

using movement::TrackPoint;
using Text = std::string_view;
using Words = std::vector<Text>;

constexpr Text kNodePrefix = "$node_(";

/// A "setdest X Y SPEED", or without a speed a timed "set X_" or "set Y_", which is a jump.
struct Order {
  double seconds = 0;
  std::optional<double> x, y, speed;
};

struct Node {
  std::size_t first_line = 0;
  std::optional<double> x, y;
  std::vector<Order> orders;
};

Words tcl_words(Text line) {
  constexpr Text kBetween = " \t\"{}\\";
  line = line.substr(0, line.find_first_of("#;"));
  Words words;
  for (auto at = line.find_first_not_of(kBetween); at != Text::npos;
       at = line.find_first_not_of(kBetween, at)) {
    words.push_back(line.substr(at, line.find_first_of(kBetween, at) - at));
    at += words.back().size();
  }
  return words;
}

// To two significant digits.
double round_up(double seconds) {
  const double step = std::pow(10, std::floor(std::log10(seconds)) - 1);
  return std::ceil(seconds / step) * step;
}

class Script {
 public:
  explicit Script(Text name) : name_(name) {}

  void read(const text::Line& line) {
    line_ = line;
    Words words = tcl_words(line.text);
    std::optional<double> seconds;
    if (words.size() >= 2 && words[1] == "at") {
      if (words.size() < 4) fail("expected $ns_ at SECONDS \"COMMAND\"");
      seconds = number(words[2]);
      if (*seconds < 0) fail("the time is negative");
      last_second_ = std::max(last_second_, *seconds);
      words.erase(words.begin(), words.begin() + 3);
      logs_routes_ = logs_routes_ || words[0] == "$god_";
    }
    if (words.empty() || !words[0].starts_with(kNodePrefix)) return;
    if (words.size() < 2) fail("expected a command after the node");
    const Text id = words[0].substr(kNodePrefix.size(), words[0].find(')') - kNodePrefix.size());
    if (words[1] == "setdest") {
      if (words.size() != 5) fail("expected setdest X Y SPEED");
      if (number(words[4]) < 0) fail("the speed is negative");
      node(id).orders.push_back(
          {seconds.value_or(0), number(words[2]), number(words[3]), number(words[4])});
    } else if (words[1] == "set") {
      if (words.size() != 4) fail("expected set X_ VALUE or set Y_ VALUE");
      if (words[2] == "X_" || words[2] == "Y_") set(node(id), words[2], number(words[3]), seconds);
    }
  }

  /// Every node lives from second 0 to the end of the script.
  Recording finish() {
    std::vector<movement::Track> tracks;
    double last_arrival = 0;
    for (auto& [id, node] : nodes_) {
      if (!node.x || !node.y) {
        text::fail_at(name_, node.first_line,
                      fmt::format("node {} has no start position (set X_ and set Y_)", id.second));
      }
      last_arrival = std::max(last_arrival, tracks.emplace_back(follow(node)).end_seconds());
    }
    // The setdest program does not write its duration, and its slowest moves far outlast that. But
    // it logs changes of routes to the very end, and durations are round numbers.
    const double end = logs_routes_ && last_second_ > 0 ? round_up(last_second_)
                                                        : std::max(last_second_, last_arrival);
    Recording recording{{}, {"read as ns-2 setdest commands"}, /*has_fixed_nodes=*/true};
    for (const auto& [id, node] : nodes_) {
      const movement::Track& track = tracks[recording.entries.size()];
      std::vector<TrackPoint> path = track.points();
      std::erase_if(path, [&](const TrackPoint& point) { return point.seconds > end; });
      if (path.back().seconds < end) path.push_back({end, track.at(end)});
      recording.entries.push_back({id.second, movement::Track(std::move(path))});
    }
    return recording;
  }

 private:
  static void set(Node& node, Text axis, double value, std::optional<double> seconds) {
    if (seconds.value_or(0) == 0) {
      (axis == "X_" ? node.x : node.y) = value;
      return;
    }
    Order& jump = node.orders.emplace_back();
    jump.seconds = *seconds;
    (axis == "X_" ? jump.x : jump.y) = value;
  }

  // A new order breaks off the move that is under way.
  static std::vector<TrackPoint> follow(Node& node) {
    std::ranges::stable_sort(node.orders, {}, &Order::seconds);
    std::vector<TrackPoint> path{{0, {*node.x, *node.y}}};
    for (const Order& order : node.orders) {
      Vec2 here = path.back().position;
      if (path.back().seconds > order.seconds) {
        here = movement::Track({path.end() - 2, path.end()}).at(order.seconds);
        path.pop_back();
      }
      if (path.back().seconds < order.seconds) path.push_back({order.seconds, here});
      const Vec2 goal{order.x.value_or(here.x), order.y.value_or(here.y)};
      if (!order.speed) {
        path.push_back({order.seconds, goal});
      } else if (*order.speed > 0) {
        path.push_back({order.seconds + distance(here, goal) / *order.speed, goal});
      }
    }
    return path;
  }

  Node& node(Text id) {
    Node& node = nodes_[{id.size(), std::string(id)}];
    if (node.first_line == 0) node.first_line = line_.number;
    return node;
  }

  [[nodiscard]] double number(Text word) const {
    const auto value = parse_number(word);
    if (!value) fail("expected a number in place of " + text::excerpt(word));
    return *value;
  }

  [[noreturn]] void fail(const std::string& problem) const {
    text::fail_at(name_, line_.number, problem + ", in " + text::excerpt(trim(line_.text)));
  }

  Text name_;
  text::Line line_;
  double last_second_ = 0;
  bool logs_routes_ = false;
  std::map<std::pair<std::size_t, std::string>, Node> nodes_;  // By length first: 9 before 10.
};

}  // namespace

bool looks_like_setdest(Text content) { return content.find(kNodePrefix) != Text::npos; }

Recording read_setdest(Text content, Text name) {
  Script script(name);
  for (const text::Line& line : text::lines_of(content)) script.read(line);
  return script.finish();
}

}  // namespace earshot::trace
