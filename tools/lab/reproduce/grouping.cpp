#include <fmt/format.h>

#include <array>

#include "tools/lab/reproduce/experiment.h"

// The evaluation of consolidate-based grouping: its first scenario, in its tables 1 and 2.
namespace earshot::reproduce {
namespace {

using Text = std::string_view;

struct PublishedShares {
  Text channels, side, plain, merged;
};

constexpr std::array<PublishedShares, 6> kPublishedShares{{{"100", "10", "0.598", "-"},
                                                           {"81", "12", "0.665", "0.615"},
                                                           {"64", "14", "0.711", "0.645"},
                                                           {"49", "16", "0.740", "0.681"},
                                                           {"36", "18", "0.766", "0.724"},
                                                           {"25", "20", "0.769", "0.785"}}};

constexpr std::array<Text, 4> kWays{"cells", "paper", "similar", "cheapest"};

std::vector<sweep::Case> grouping_cases(const std::string& peers) {
  const SettingTexts fixed{{"world", "100x100"},
                           {"aoi", "10"},
                           {"walk", "still"},
                           {"objects", "2000"},
                           {"object-layout", "uniform"},
                           {"object-changes", "300"}};
  std::vector<sweep::Case> all;
  for (const std::string& count : peer_counts(peers, "100")) {
    for (const PublishedShares& row : kPublishedShares) {
      for (const Text way : kWays) {
        all.push_back(
            make_case(fixed, {{"peers", count},
                              {"channels", std::string(row.channels)},
                              {"grouping", std::string(way)},
                              {"channel-cell", std::string(way == "cells" ? row.side : "10")}}));
      }
    }
  }
  return all;
}

std::string grouping_report(const sweep::Outcome& outcome) {
  sweep::Rows rows{{"Peers", "Channels", "Plain side", "Plain, published", "Plain, ours",
                    "Merged, published", "paper", "similar", "cheapest"}};
  for (std::size_t first = 0; first < outcome.sweep.cases.size(); first += kWays.size()) {
    const PublishedShares& row = kPublishedShares[first / kWays.size() % kPublishedShares.size()];
    const std::string& peers = value_of(outcome.sweep.cases[first], "peers");
    const auto published = [&](Text value) { return std::string(peers == "100" ? value : "-"); };
    const auto ours = [&](std::size_t way) {
      return sweep::mean_and_spread(outcome.of_case(first + way), &score::Summary::superfluous_rate,
                                    3);
    };
    rows.push_back({peers, std::string(row.channels), std::string(row.side), published(row.plain),
                    ours(0), published(row.merged), ours(1), ours(2), ours(3)});
  }
  return fmt::format(
      "{}\n"
      "- {}\n"
      "- Each figure is a superfluous rate. Merging starts from the 100 cells of side 10.\n"
      "- The paper's updates come from its entities, and ours from 2,000 objects; both lie at "
      "random.\n",
      sweep::markdown_table(rows), describe_runs(outcome));
}

}  // namespace

Experiment grouping() {
  return {.name = "grouping",
          .summary = "Superfluous deliveries of plain cells, and of cells merged into channels",
          .seconds = 10,
          .seeds = 10,
          .cases = grouping_cases,
          .report = grouping_report};
}

}  // namespace earshot::reproduce
