#include "tools/maps/command/compare.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/lab/reproduce/experiment.h"
#include "tools/lab/scenario/command_flags.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/lab/sweep/runner.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/maps/bake/bake.h"
#include "tools/maps/command/interest_sets.h"
#include "tools/maps/command/town.h"

namespace earshot::map_command {
namespace {

using reproduce::value_of;
using score::Summary;
using Text = std::string_view;

constexpr const char* kNoTiles = "-";

// What the command line asks for.
struct Request {
  std::string map;
  // The three that are swept, and the rest.
  std::map<std::string, std::string> lists{
      {"layout", "outdoors,indoors"},
      {"visibility",
       "euclidean,square,hex,ray,tile-distance,tile-visibility,tile-neighbour,tile-path"}};
  // With tracks, a filter changes what is shown, and not what is sent.
  SettingTexts fixed{{"cast", "vorocast"}};
  std::string seed = "1";
  std::size_t seeds = 1;
  sweep::RunOptions run;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot map compare",
      "Simulates every visibility filter on a map, at three tile areas, with starts outdoors and "
      "indoors, and prints Markdown tables beside the findings of Boulanger, Kienzle and "
      "Verbrugge. "
      "--visibility, --tile-area and --layout take lists. Without a map, it uses the paper's "
      "set-up "
      "in a generated town.");
  command.positional("MAP", "A Tiled map or a Moving AI grid", flags::store(request.map),
                     flags::Command::Count::kOptional);
  command.heading("Run");
  command.flag("seeds", "N", "Seeds to run each case with", "1",
               [&](Text text) { request.seeds = sweep::parse_seed_count(text); });
  sweep::declare_run_flags(command, request.run);
  scenario::declare_flags(command, /*simulator=*/true, [&](Text name, Text text) {
    if (name == "map" && !request.map.empty()) throw InputError("give MAP or --map, not both");
    if (name == "seed" || name == "map") {
      (name == "seed" ? request.seed : request.map) = text;
    } else if (name == "layout" || name == "visibility" || name == "tile-area") {
      request.lists[std::string(name)] = text;
    } else {
      request.fixed.emplace_back(name, text);
    }
  });
  command.example("earshot map compare --seeds 3", "The paper's town");
  command.example("earshot map compare mansion.map --peers 200 --aoi 60 --speed 5 --layout random");
  return command.parse(args) ? std::optional(request) : std::nullopt;
}

bool has_tiles(Text filter) { return filter == "hex" || filter.starts_with("tile-"); }

std::vector<sweep::Case> make_cases(Request& request) {
  request.fixed.emplace_back("map", request.map);
  const Settings settings = reproduce::make_case(request.fixed, {}).options.settings;
  const double usual = map::Map::is_baked(request.map)
                           ? map::Map::open(request.map)->header().tile_area
                           : default_tile_area(bake::options_for(settings).reach);
  request.lists.try_emplace("tile-area",
                            map::Map::is_baked(request.map)
                                ? fmt::to_string(usual)
                                : fmt::format("{},{},{}", usual / 4, usual, usual * 4));
  const auto areas = split(request.lists["tile-area"], ",");
  std::vector<sweep::Case> cases;
  for (const Text layout : split(request.lists["layout"], ",")) {
    for (const Text filter : split(request.lists["visibility"], ",")) {
      for (const Text area : has_tiles(filter) ? areas : std::vector{areas[areas.size() / 2]}) {
        cases.push_back(reproduce::make_case(request.fixed, {{"layout", std::string(layout)},
                                                             {"visibility", std::string(filter)},
                                                             {"tile-area", std::string(area)}}));
      }
    }
  }
  return cases;
}

std::vector<InterestSets> measure_cases(const sweep::Sweep& sweep) {
  std::vector<InterestSets> means(sweep.cases.size());
  const auto seeds = static_cast<double>(sweep.seeds.size());
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    const InterestSets sets = measure_interest_sets(scenario::plan(sweep.options_of(run)));
    InterestSets& mean = means[run / sweep.seeds.size()];
    mean = {mean.size + sets.size / seeds, mean.wrongly_hidden + sets.wrongly_hidden / seeds,
            mean.microseconds + sets.microseconds / seeds};
  }
  return means;
}

std::string filter_table(const sweep::Outcome& outcome, const std::vector<InterestSets>& sets) {
  sweep::Rows rows{{"Start", "Filter", "Tile area", "Set", "Wrongly hidden", "µs per set",
                    "Updates/s", "Records/s", "Upload", "Enters/s", "Consistency"}};
  for (std::size_t index = 0; index < sets.size(); ++index) {
    const sweep::Case& one = outcome.sweep.cases[index];
    const std::vector<Summary> runs = outcome.of_case(index);
    const std::string& filter = value_of(one, "visibility");
    rows.push_back(
        {value_of(one, "layout"), filter, has_tiles(filter) ? value_of(one, "tile-area") : kNoTiles,
         fmt::format("{:.2f}", sets[index].size), fmt::format("{:.4f}", sets[index].wrongly_hidden),
         fmt::format("{:.2f}", sets[index].microseconds),
         sweep::mean_and_spread(runs, &Summary::updates_delivered, 1),
         sweep::mean_and_spread(runs, &Summary::records_received, 1),
         sweep::mean_and_spread(runs, &Summary::upload_mean, 0),
         sweep::mean_and_spread(runs, &Summary::enters, 3),
         sweep::mean_and_spread(runs, &Summary::consistency, 4)});
  }
  return sweep::markdown_table(rows);
}

std::string findings_table(const Request& request, const sweep::Sweep& sweep,
                           const std::vector<InterestSets>& sets) {
  struct Finding {
    const char* over;
    const char* under;
    double InterestSets::*figure;
    const char* published;
  };
  constexpr auto kSize = &InterestSets::size;
  constexpr std::array<Finding, 7> kFindings{
      {{"euclidean", "ray", kSize, "up to 6"},
       {"square", "ray", kSize, "over 2"},
       {"hex", "euclidean", kSize, "1.17"},
       {"tile-visibility", "hex", kSize, "0.77"},
       {"tile-path", "ray", kSize, "about 2"},
       {"tile-path", "tile-neighbour", kSize, "0.84"},
       {"tile-path", "ray", &InterestSets::microseconds, "0.17 to 0.33"}}};
  const auto areas = split(request.lists.at("tile-area"), ",");
  const Text area = areas[areas.size() / 2];
  const auto layouts = split(request.lists.at("layout"), ",");
  const auto figure_of = [&](Text layout, Text filter, double InterestSets::*figure) {
    const auto found = std::ranges::find_if(sweep.cases, [&](const sweep::Case& one) {
      return value_of(one, "layout") == layout && value_of(one, "visibility") == filter &&
             value_of(one, "tile-area") == area;
    });
    return found == sweep.cases.end()
               ? 0
               : sets[static_cast<std::size_t>(found - sweep.cases.begin())].*figure;
  };
  sweep::Rows rows{{fmt::format("Ratio at tile area {}", area), "Published"}};
  for (const Text layout : layouts) rows[0].push_back(fmt::format("Ours, {}", layout));
  for (const auto& [over, under, figure, published] : kFindings) {
    auto& row = rows.emplace_back(std::vector<std::string>{
        fmt::format("{}: {} / {}", figure == kSize ? "Set" : "CPU", over, under), published});
    for (const Text layout : layouts) {
      const double top = figure_of(layout, over, figure);
      const double bottom = figure_of(layout, under, figure);
      row.push_back(top > 0 && bottom > 0 ? fmt::format("{:.2f}", top / bottom) : "-");
    }
  }
  return sweep::markdown_table(rows);
}

}  // namespace

int run_compare(const flags::Args& args) {
  std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  const swarm::ScratchFolder scratch;
  if (request->map.empty()) {
    request->map = scratch.path() / "town.tmj";
    run::write_file(request->map, tiled_json(make_town(kPaperBlocks, 1)), run::Writing::kReplace);
    // Its random players moved half a unit in a new direction every 0.74 s.
    const SettingTexts paper{{"peers", "28"},   {"aoi", "5"},     {"walk", "direction"},
                             {"speed", "0.68"}, {"turn", "1.48"}, {"seconds", "60"}};
    request->fixed.insert(request->fixed.begin(), paper.begin(), paper.end());
  }
  const sweep::Outcome outcome = sweep::run_sweep(
      sweep::with_seeds(make_cases(*request), request->seed, request->seeds), request->run);
  const std::vector<InterestSets> sets = measure_cases(outcome.sweep);
  fmt::print(
      "{}\n\nThe set, wrongly hidden avatars and CPU time are the filter's own, on true positions. "
      "The rest is "
      "what one peer receives, sends and shows.\n\n{}\nThe paper counts an update for each member "
      "of a set.\n\n{}",
      trim(reproduce::describe_runs(outcome)), filter_table(outcome, sets),
      findings_table(*request, outcome.sweep, sets));
  return outcome.complete() ? 0 : 1;
}

}  // namespace earshot::map_command
