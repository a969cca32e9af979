#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "tools/lab/reproduce/experiment.h"

namespace earshot::reproduce {
namespace {

using score::Summary;
using Text = std::string_view;

/// What the paper's text states for one mode at one number of peers. Its plots are not read off.
struct Published {
  Text cast, peers;
  Text upload = "-", consistency = "-", inner = "-", drift = "-", hops = "-";
};

constexpr std::array kPublished{Published{.cast = "direct",
                                          .peers = "200",
                                          .upload = "about 15",
                                          .consistency = "very high",
                                          .drift = "near 0",
                                          .hops = "1"},
                                Published{.cast = "vorocast",
                                          .peers = "300",
                                          .consistency = "above 0.95",
                                          .drift = "8.7",
                                          .hops = "5.2"},
                                Published{.cast = "vorocast",
                                          .peers = "500",
                                          .upload = "about 15",
                                          .consistency = "above 0.95",
                                          .drift = "12.8",
                                          .hops = "7.5"},
                                Published{.cast = "fibocast",
                                          .peers = "1000",
                                          .upload = "about 15",
                                          .consistency = "below VoroCast's",
                                          .inner = "above 0.95"}};

struct Comparison {
  Text title;
  Text Published::*published;
  sweep::Figure ours;
  int decimals;
};

// The paper's own set-up, spelled out so that a change of defaults cannot move it.
SettingTexts crowd() {
  return {{"world", "1000x1000"}, {"aoi", "200"},           {"walk", "waypoint"},
          {"speed", "50"},        {"rate", "10"},           {"delay", "100"},
          {"compress", "zlib"},   {"tick-phase", "aligned"}};
}

// In pairs: the paper's form, then our defaults.
std::vector<sweep::Case> vorocast_cases(const std::string& peers) {
  std::vector<sweep::Case> all;
  const auto add = [&](Text cast, const std::string& count) {
    for (const auto& [margin, shortcuts] :
         {std::pair{0.0, "off"}, std::pair{Settings{}.margin, "on"}}) {
      all.push_back(make_case(crowd(), {{"cast", std::string(cast)},
                                        {"peers", count},
                                        {"margin", fmt::to_string(margin)},
                                        {"shortcuts", shortcuts}}));
    }
  };
  if (peers.empty()) {
    for (const Published& point : kPublished) add(point.cast, std::string(point.peers));
    return all;
  }
  for (const Text cast : {"direct", "vorocast", "fibocast"}) {
    for (const sweep::Case& sized : sweep::expand({{"peers", peers}})) {
      add(cast, std::to_string(sized.options.peers));
    }
  }
  return all;
}

Published published_for(const sweep::Case& one) {
  const auto* const found = std::ranges::find_if(kPublished, [&](const Published& point) {
    return point.cast == value_of(one, "cast") && point.peers == value_of(one, "peers");
  });
  return found == kPublished.end() ? Published{} : *found;
}

std::vector<Comparison> comparisons() {
  return {{"Upload, KB/s", &Published::upload,
           [](const Summary& run) { return run.upload_mean / 1000; }, 2},
          {"Consistency", &Published::consistency, &Summary::consistency, 4},
          {"Consistency within 75%", &Published::inner, &Summary::consistency_inner, 4},
          {"Drift", &Published::drift, &Summary::drift, 2},
          {"Hops", &Published::hops, &Summary::hops, 2}};
}

std::string vorocast_report(const sweep::Outcome& outcome) {
  sweep::Rows rows{
      {"Figure", "Cast", "Peers", "Published", "Ours, paper's form", "Ours, defaults"}};
  for (const auto& [title, published, ours, decimals] : comparisons()) {
    for (std::size_t index = 0; index < outcome.sweep.cases.size(); index += 2) {
      const sweep::Case& one = outcome.sweep.cases[index];
      rows.push_back({std::string(index == 0 ? title : ""), value_of(one, "cast"),
                      value_of(one, "peers"), std::string(published_for(one).*published),
                      sweep::mean_and_spread(outcome.of_case(index), ours, decimals),
                      sweep::mean_and_spread(outcome.of_case(index + 1), ours, decimals)});
    }
  }
  return fmt::format(
      "{}\n"
      "- {}\n"
      "- The paper calls direct casting VON. Its form is --margin 0 --shortcuts off.\n"
      "- It counts in steps, and does not say how long one is. We take ten a second.\n"
      "- Our upload counts every datagram with 28 bytes of header, and 1 KB is 1,000 bytes.\n"
      "- Our drift includes the first hop, which the paper's leaves out: subtract 5 to compare.\n",
      sweep::markdown_table(rows), describe_runs(outcome));
}

}  // namespace

Experiment vorocast() {
  return {.name = "vorocast",
          .summary = "Bandwidth, consistency and drift of direct casting, VoroCast and FiboCast",
          .seconds = 100,
          .cases = vorocast_cases,
          .report = vorocast_report};
}

}  // namespace earshot::reproduce
