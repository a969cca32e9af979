#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tools/lab/reproduce/experiment.h"

// The evaluation of Carlini, Ricci and Coppola's coverage gossip.
namespace earshot::reproduce {
namespace {

using score::Summary;
using Text = std::string_view;

/// At this speed, the server alone scores the published 0.65 with Ts = 1.5 s.
constexpr Text kSpeed = "106";

struct Mode {
  Text name, gossip, ranking, memory, freshness = "1.5";
};

constexpr Mode kAlone{"server alone", "off", "greedy", "3"};
constexpr Mode kGreedy{"paper, greedy", "coverage", "greedy", "1"};
constexpr Mode kScore{"paper, score", "coverage", "score", "1"};
constexpr Mode kStale{"paper, score, no freshness", "coverage", "score", "1", "0"};
constexpr Mode kCoverage{"coverage, with memory", "coverage", "greedy", "3"};
constexpr Mode kDefault{"voronoi, with memory", "voronoi", "greedy", "3"};
constexpr std::array kModes{kAlone, kGreedy, kScore, kStale, kCoverage, kDefault};

SettingTexts flags_of(const Mode& mode) {
  return {{"object-gossip", std::string(mode.gossip)},
          {"object-ranking", std::string(mode.ranking)},
          {"object-memory", std::string(mode.memory)},
          {"object-freshness", std::string(mode.freshness)}};
}

Text mode_of(const sweep::Case& one) {
  return std::ranges::find_if(kModes,
                              [&](const Mode& mode) {
                                return std::ranges::all_of(flags_of(mode), [&](const auto& flag) {
                                  return value_of(one, flag.first) == flag.second;
                                });
                              })
      ->name;
}

std::vector<sweep::Case> gossip_cases(const std::string& peers) {
  const SettingTexts fixed{{"world", "5000x5000"},   {"aoi", "100"},
                           {"walk", "hotspots"},     {"speed", std::string(kSpeed)},
                           {"objects", "1000"},      {"object-changes", "0"},
                           {"delay", "25"},          {"tick-phase", "random"},
                           {"object-helpers", "10"}, {"cast", "vorocast"}};
  std::vector<sweep::Case> all;
  const auto add = [&](const Mode& mode, Text ts, const std::string& count, Text side = "32") {
    SettingTexts varied = flags_of(mode);
    varied.insert(
        varied.end(),
        {{"refresh", std::string(ts)}, {"peers", count}, {"object-tiles", std::string(side)}});
    all.push_back(make_case(fixed, std::move(varied)));
  };
  for (const std::string& count : peer_counts(peers, "500")) {
    for (const Text ts : {"0.1", "0.25"}) add(kAlone, ts, count);
    for (const Text ts : {"0.5", "1", "1.5", "2.5"}) {
      for (const Mode& mode : kModes) add(mode, ts, count);
    }
    for (const Text side : {"4", "10", "20"}) {
      for (const Mode& mode : {kGreedy, kScore}) add(mode, "1", count, side);
    }
  }
  if (!peers.empty()) return all;
  for (const char* count : {"200", "1000"}) {
    for (const Mode& mode : {kAlone, kGreedy, kScore, kDefault}) add(mode, "1", count);
  }
  return all;
}

// What the paper's text states. Its plots are not read off.
std::string published_jaccard_of(const sweep::Case& one) {
  const Text mode = mode_of(one);
  const std::string& ts = value_of(one, "refresh");
  const std::string& peers = value_of(one, "peers");
  if (peers == "500" && mode == kAlone.name && ts == "1.5") return "JC 0.65";
  if (peers == "500" && mode == kStale.name) return "AC 0.70";
  if (mode != kGreedy.name && mode != kScore.name) return "-";
  if (peers != "500") return "JC rises a little with peers";
  if (value_of(one, "object-tiles") != "32") {
    return mode == kGreedy.name ? "rises with tiles" : "the same with any tiles";
  }
  const Text jaccard = ts == "2.5" ? "JC about 0.8, " : ts == "0.5" ? "" : "JC about 0.9, ";
  return fmt::format("{}AC 0.80 to 0.85", jaccard);
}

struct Point {
  std::string ts;
  double jaccard = 0;
  double server_upload = 0;
  double upload = 0;
};

std::optional<Point> point_of(const sweep::Outcome& outcome, std::size_t index) {
  const std::vector<Summary> runs = outcome.of_case(index);
  if (runs.empty()) return std::nullopt;
  Point mean{value_of(outcome.sweep.cases[index], "refresh")};
  const auto count = static_cast<double>(runs.size());
  for (const Summary& run : runs) {
    mean.jaccard += run.object_jaccard.value_or(0) / count;
    mean.server_upload += run.server_upload.value_or(0) / count;
    mean.upload += run.upload_mean / count;
  }
  return mean;
}

/// The server alone with as many peers, from the shortest Ts to the longest.
std::vector<Point> baseline_for(const sweep::Outcome& outcome, const sweep::Case& one) {
  std::vector<Point> points;
  for (std::size_t index = 0; index < outcome.sweep.cases.size(); ++index) {
    const sweep::Case& other = outcome.sweep.cases[index];
    if (mode_of(other) != kAlone.name || value_of(other, "peers") != value_of(one, "peers"))
      continue;
    if (const auto point = point_of(outcome, index)) points.push_back(*point);
  }
  return points;
}

// The Jaccard falls about linearly with Ts, and so with the inverse of the upload.
std::string saving(const Point& ours, const std::vector<Point>& alone) {
  if (alone.size() < 2 || ours.server_upload == 0) return "-";
  if (ours.jaccard > alone.front().jaccard) {
    return fmt::format("under {:.3f}", ours.server_upload / alone.front().server_upload);
  }
  for (std::size_t next = 1; next < alone.size(); ++next) {
    const Point& high = alone[next - 1];
    const Point& low = alone[next];
    if (ours.jaccard < low.jaccard || high.jaccard <= low.jaccard) continue;
    const double part = (ours.jaccard - low.jaccard) / (high.jaccard - low.jaccard);
    return fmt::format("{:.3f}", ours.server_upload * std::lerp(1 / low.server_upload,
                                                                1 / high.server_upload, part));
  }
  return "-";
}

std::string gossip_report(const sweep::Outcome& outcome) {
  sweep::Rows rows{{"Peers", "Tiles", "Ts", "Mode", "Object Jaccard", "JC", "AC", "Server, B/s",
                    "Of the server alone", "Peer's extra, B/s", "Published"}};
  for (std::size_t index = 0; index < outcome.sweep.cases.size(); ++index) {
    const sweep::Case& one = outcome.sweep.cases[index];
    const auto figure = [&](const sweep::Figure& ours, int decimals) {
      return sweep::mean_and_spread(outcome.of_case(index), ours, decimals);
    };
    const std::optional<Point> ours = point_of(outcome, index);
    const std::vector<Point> alone = baseline_for(outcome, one);
    const auto same_ts = std::ranges::find(alone, value_of(one, "refresh"), &Point::ts);
    const bool compares = ours && mode_of(one) != kAlone.name && same_ts != alone.end();
    const int side = one.options.settings.object_tiles;
    rows.push_back({value_of(one, "peers"), std::to_string(side * side), value_of(one, "refresh"),
                    std::string(mode_of(one)), figure(&Summary::object_jaccard, 3),
                    figure(&Summary::entity_jaccard, 3),
                    compares ? figure(&Summary::area_coverage, 3) : "-",
                    figure(&Summary::server_upload, 0), compares ? saving(*ours, alone) : "-",
                    compares ? fmt::format("{:.0f}", ours->upload - same_ts->upload) : "-",
                    published_jaccard_of(one)});
  }
  return fmt::format(
      "{}\n"
      "- {}\n"
      "- JC is the paper's Jaccard, with avatars and their errors of position. AC is area "
      "coverage.\n"
      "- \"Of the server alone\" divides the server's upload by what it needs without gossip, for "
      "the "
      "same object Jaccard.\n"
      "- The paper gives no speed or delay. We take {} units a second, and 25 ms.\n"
      "- The paper's form is --object-gossip coverage --object-memory 1. The default is voronoi, "
      "with "
      "memory.\n",
      sweep::markdown_table(rows), describe_runs(outcome), kSpeed);
}

}  // namespace

Experiment gossip() {
  return {
      .name = "gossip",
      .summary = "How well peers know the objects around them, by Ts, tiles, peers and freshness",
      .seconds = 30,
      .seeds = 1,
      .cases = gossip_cases,
      .report = gossip_report};
}

}  // namespace earshot::reproduce
