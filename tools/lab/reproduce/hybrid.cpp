#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "tools/lab/reproduce/experiment.h"
#include "tools/lab/scenario/option_table.h"

namespace earshot::reproduce {
namespace {

using score::CostPerTick;
using score::Summary;
using Text = std::string_view;

// The paper's accounting: 28 bytes of header, and 2 for each value.
constexpr double kNoticeBytes = 28 + 2;
constexpr double kAoiUpdateBytes = 28 + 4 * 2;
constexpr double kStatusBytes = 28 + 100;
constexpr double kBudgetPerFrame = 10'000;

/// One scheme at one setting, and what the paper's text or table states for it. An empty flag is
/// left at its default.
struct Setting {
  Text scheme, period, threshold, cell;
  Text ratio = "-", split = "-", population = "-";
};

constexpr std::array kPapersForm{
    Setting{"periodic", "3", "", ""},
    Setting{"periodic", "6", "", "", "0.907"},
    Setting{"periodic", "10", "", ""},
    Setting{"space", "", "5", ""},
    Setting{"space", "", "10", "", "0.675", "-", "just over 4,000"},
    Setting{"space", "", "15", ""},
    Setting{"cell", "", "", "15"},
    Setting{"cell", "", "", "25", "0.989", "-", "under 4,000"},
    Setting{"cell", "", "", "40"},
    Setting{"hybrid", "", "1", "110", "0.298", "125, 239, 50, 1387"},
    Setting{"hybrid", "", "2", "90", "0.263", "161, 102, 101, 1387"},
    Setting{"hybrid", "", "2", "110", "0.252", "125, 123, 101, 1387", "over 5,000"},
    Setting{"hybrid", "", "2", "130", "0.253", "96, 155, 101, 1387"},
    Setting{"hybrid", "", "3", "110", "0.259", "125, 81, 153, 1387"}};

constexpr std::array kOurForm{Setting{"periodic", "1", "", ""}, Setting{"periodic", "", "", ""},
                              Setting{"periodic", "4", "", ""}, Setting{"space", "", "2", ""},
                              Setting{"space", "", "", ""},     Setting{"space", "", "8", ""},
                              Setting{"cell", "", "", "4"},     Setting{"cell", "", "", ""},
                              Setting{"cell", "", "", "16"},    Setting{"hybrid", "", "2", "110"},
                              Setting{"hybrid", "", "", ""},    Setting{"hybrid", "", "3", ""}};

sweep::Case case_for(const Setting& setting, Text route, const std::string& peers) {
  sweep::Case one = make_case({{"world", "1000x1000"},
                               {"cast", "direct"},
                               {"aoi-shape", "square"},
                               {"aoi", "25..75"},
                               {"walk", "direction"},
                               {"speed", "2"},
                               {"turn", "10"},
                               {"rate", "10"},
                               {"state-bytes", "100"}},
                              {{"aoi-route", std::string(route)},
                               {"peers", peers},
                               {"aoi-updates", std::string(setting.scheme)}});
  for (const auto& [flag, text] : {std::pair{"aoi-period", setting.period},
                                   {"aoi-threshold", setting.threshold},
                                   {"cell", setting.cell}}) {
    if (!text.empty()) scenario::set_option(one.options, flag, text);
    one.varied.emplace_back(flag, text.empty() ? "default" : text);
  }
  return one;
}

std::vector<sweep::Case> hybrid_cases(const std::string& peers) {
  std::vector<sweep::Case> all;
  for (const sweep::Case& sized : sweep::expand({{"peers", peers.empty() ? "1000" : peers}})) {
    const std::string count = std::to_string(sized.options.peers);
    for (const Setting& setting : kPapersForm) all.push_back(case_for(setting, "all", count));
    for (const Setting& setting : kOurForm) all.push_back(case_for(setting, "overlay", count));
  }
  return all;
}

std::string describe(const scenario::ScenarioOptions& options) {
  const Settings settings = complete(options.settings);
  std::string text;
  switch (settings.aoi_updates) {
    case AoiUpdates::kPeriodic:
      text = fmt::format("{:g} frames", settings.aoi_period * settings.rate);
      break;
    case AoiUpdates::kSpace:
      text = fmt::format("threshold {:g}", settings.aoi_threshold);
      break;
    case AoiUpdates::kCell:
      text = fmt::format("cell {:g}", settings.cell);
      break;
    case AoiUpdates::kHybrid:
      text = fmt::format("cell {:g}, threshold {:g}", settings.cell, settings.aoi_threshold);
      break;
  }
  const auto& given = options.settings.given;
  const bool chosen =
      given.contains("aoi-period") || given.contains("aoi-threshold") || given.contains("cell");
  return chosen ? text : text + " (default)";
}

// Bytes per frame: cell notices with their replies, AOI updates, irrelevant and relevant updates.
using Split = std::array<double, 4>;

Split as_the_paper_counts(const CostPerTick& cost) {
  return {cost.cell_notices.messages * kNoticeBytes + cost.notice_replies * kAoiUpdateBytes,
          cost.aoi_updates.messages * kAoiUpdateBytes, cost.irrelevant.messages * kStatusBytes,
          cost.relevant.messages * kStatusBytes};
}

Split as_sent(const CostPerTick& cost) {
  return {cost.cell_notices.bytes, cost.aoi_updates.bytes, cost.irrelevant.bytes,
          cost.relevant.bytes};
}

std::vector<std::string> row_for(const sweep::Outcome& outcome, std::size_t index,
                                 bool papers_form) {
  const sweep::Case& one = outcome.sweep.cases[index];
  const auto cell = [&](int decimals, auto figure) {
    const auto of_run = [&](const Summary& run) -> std::optional<double> {
      if (!run.overhead_ratio) return std::nullopt;
      const Split split = (papers_form ? as_the_paper_counts : as_sent)(*run.cost_per_tick);
      return figure(split, split[0] + split[1] + split[2] + split[3]);
    };
    return sweep::mean_and_spread(outcome.of_case(index), of_run, decimals);
  };
  std::vector<std::string> row{value_of(one, "peers"), value_of(one, "aoi-updates"),
                               describe(one.options)};
  for (std::size_t part = 0; part < Split().size(); ++part) {
    row.push_back(cell(0, [&](const Split& split, double) { return split.at(part); }));
  }
  row.push_back(cell(3, [](const Split& split, double total) { return total / split[3] - 1; }));
  row.push_back(cell(0, [&](const Split&, double total) {
    return static_cast<double>(one.options.peers) * kBudgetPerFrame / total;
  }));
  return row;
}

std::string hybrid_report(const sweep::Outcome& outcome) {
  sweep::Rows ours{{"Peers", "Scheme", "Setting", "Notices", "AOI updates", "Irrelevant",
                    "Relevant", "Ratio", "Population"}};
  sweep::Rows papers = ours;
  papers[0].insert(papers[0].end(), {"Published ratio", "Published split", "Published population"});
  for (std::size_t index = 0; index < outcome.sweep.cases.size(); ++index) {
    const std::size_t place = index % (kPapersForm.size() + kOurForm.size());
    const bool papers_form = place < kPapersForm.size();
    auto& row = (papers_form ? papers : ours).emplace_back(row_for(outcome, index, papers_form));
    if (!papers_form) continue;
    const Setting published = row[0] == "1000" ? kPapersForm.at(place) : Setting{};
    for (const Text text : {published.ratio, published.split, published.population})
      row.emplace_back(text);
  }
  return fmt::format(
      "Sent to all peers and counted as in the paper:\n\n{}\n"
      "Sent over the overlay, in real bytes:\n\n{}\n"
      "- {}\n"
      "- Costs are bytes per peer and frame. Notices include the replies to them.\n"
      "- The ratio is the other three costs over that of relevant updates.\n"
      "- The population is where the four reach 10,000 bytes in this world, if each grows in "
      "proportion as the paper found. It leaves out the overlay's upkeep.\n",
      sweep::markdown_table(papers), sweep::markdown_table(ours), describe_runs(outcome));
}

}  // namespace

Experiment hybrid() {
  return {.name = "hybrid",
          .summary = "The cost of the periodic, space-driven, cell and hybrid AOI updates",
          .seconds = 60,
          .seeds = 1,
          .cases = hybrid_cases,
          .report = hybrid_report};
}

}  // namespace earshot::reproduce
