#include "tools/lab/bench/command.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <span>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/output_file.h"
#include "peer/net/datagram.h"
#include "peer/net/framer.h"
#include "tools/lab/bench/plot.h"
#include "tools/lab/bench/star.h"
#include "tools/lab/bench/tables.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/lab/sim/simulation.h"
#include "tools/lab/sweep/interrupts.h"
#include "tools/lab/sweep/parallel.h"
#include "tools/lab/sweep/progress.h"
#include "tools/launch/swarm/launcher.h"
#include "tools/launch/swarm/local_host.h"
#include "tools/launch/swarm/scratch_folder.h"

namespace earshot::bench {
namespace {

using Text = std::string_view;

constexpr Text kServer = "one server";
constexpr std::array<Text, 6> kDesigns{"predictive", "fibocast", "vorocast",
                                       "direct",     "flood",    kServer};
struct Crowd {
  Text walk;
  Text title;
};
constexpr std::array kCrowds{Crowd{"players", "Players"}, Crowd{"waypoint", "Straight lines"}};
constexpr std::size_t kMostPeers = 100'000;

struct Request {
  scenario::ScenarioOptions scenario;
  std::span<const Crowd> crowds = kCrowds;
  std::size_t budget = 15'000;
  std::size_t most_peers = 10'000;
  std::size_t processes = 500;
  std::size_t jobs = 0;
  std::string plot;
  bool force = false;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot bench",
      "Finds the largest crowd that each cast mode holds within an upload budget, and that one "
      "server does: first of players, and then of bots that walk straight lines. Then sets the CPU "
      "time of real daemons beside that of bare UDP. All is encrypted. Prints Markdown tables.");
  const auto count = [&](const std::string& name, Text value_name, Text help, std::size_t& value,
                         std::size_t most) {
    command.flag(name, value_name, help, std::to_string(value), [name, &value, most](Text text) {
      value = parse_integer_flag("--" + name, text, 0, static_cast<std::int64_t>(most));
    });
  };
  const auto of_scenario = [&](const std::string& name, Text value_name, Text help,
                               const std::string& usual) {
    const auto set = [&request, name](Text text) {
      scenario::set_option(request.scenario, name, text);
    };
    set(usual);
    command.flag(name, value_name, help, usual, set);
  };
  count("budget", "BYTES", "The mean upload per second to stay within", request.budget,
        1'000'000'000);
  count("most-peers", "N", "The largest crowd to simulate; 0 for none", request.most_peers,
        kMostPeers);
  count("processes", "N", "Real daemons, and then bare processes; 0 for none", request.processes,
        kMostPeers);
  command.flag("walk", "KIND", "Only this crowd: players or waypoint", "", [&request](Text text) {
    const auto* const crowd = std::ranges::find(kCrowds, text, &Crowd::walk);
    if (crowd == kCrowds.end()) throw InputError("--walk: must be players or waypoint");
    request.crowds = {crowd, 1};
  });
  of_scenario("seconds", "S", "Length of each run", "20");
  of_scenario("seed", "N", "Fixes the simulations, and all movement", "1");
  command.flag("plot", "FILE", "Draws upload over the size of the first crowd, as SVG", "",
               flags::store(request.plot));
  command.toggle("force", "Let --plot replace a file", request.force);
  sweep::declare_jobs_flag(command, request.jobs);
  command.example("earshot bench --plot crowd.svg", "All of it");
  command.example("earshot bench --most-peers 300 --processes 100 --seconds 5", "A first look");
  if (!command.parse(args)) return std::nullopt;
  if (request.budget == 0) throw InputError("--budget: must be at least 1");
  if (request.most_peers == 1) throw InputError("--most-peers: a crowd has at least 2");
  if (request.processes == 1) throw InputError("--processes: a crowd has at least 2");
  if (request.most_peers == 0 && !request.plot.empty())
    throw InputError("--plot: with --most-peers 0 there is nothing to draw");
  return request;
}

scenario::Scenario plan_crowd(scenario::ScenarioOptions options, Text walk, std::size_t peers) {
  scenario::set_option(options, "walk", walk);
  options.peers = peers;
  scenario::Scenario crowd = scenario::plan(std::move(options));
  crowd.options.keys = {keys::fresh_key()};
  return crowd;
}

std::optional<Sample> simulate(scenario::ScenarioOptions options, Text walk, Text design,
                               std::size_t peers) {
  if (sweep::interrupted()) return std::nullopt;
  scenario::set_option(options, "delay", "100");
  scenario::set_option(options, "cast", design == kServer ? kDesigns.front() : design);
  const scenario::Scenario crowd = plan_crowd(std::move(options), walk, peers);
  Sample sample{peers};
  if (design == kServer) {
    sample = serve_centrally(crowd);
  } else {
    const run::Result result = sim::simulate(crowd, {.should_stop = sweep::interrupted});
    if (result.interrupted) return std::nullopt;
    const score::Summary& figures = result.figures;
    sample = {peers,         figures.upload_mean, figures.neighbours_mean, figures.consistency,
              figures.drift, figures.drift_near};
  }
  sweep::tell(fmt::format("{}, {}, {} peers: {:.0f} B/s", walk, design, peers, sample.upload));
  return sample;
}

bool compare_designs(const Request& request) {
  sweep::catch_interrupts();
  const auto budget = static_cast<double>(request.budget);
  std::vector<std::vector<Curve>> curves(request.crowds.size(),
                                         std::vector<Curve>(kDesigns.size()));
  // The first designs hold the largest crowds, and so take longest.
  std::vector<double> costs(request.crowds.size() * kDesigns.size());
  for (std::size_t job = 0; job < costs.size(); ++job)
    costs[job] = static_cast<double>(kDesigns.size() - job % kDesigns.size());
  sweep::run_in_parallel(costs, request.jobs > 0 ? request.jobs : sweep::usable_cores(),
                         [&](std::size_t job, const std::stop_token&) {
                           const std::size_t crowd = job / kDesigns.size();
                           const std::size_t design = job % kDesigns.size();
                           const auto measure = [&](std::size_t peers) {
                             return simulate(request.scenario, request.crowds[crowd].walk,
                                             kDesigns.at(design), peers);
                           };
                           curves[crowd][design] = {std::string(kDesigns.at(design)),
                                                    climb(measure, budget, request.most_peers)};
                         });
  for (std::size_t crowd = 0; crowd < curves.size(); ++crowd)
    fmt::print("{}:\n\n{}\n", request.crowds[crowd].title, crowd_table(curves[crowd], budget));
  if (!request.plot.empty()) text::save_file(request.plot, plot(curves.front(), budget));
  return !sweep::interrupted();
}

bool compare_with_floor(const Request& request, const std::filesystem::path& daemon) {
  scenario::Scenario crowd =
      plan_crowd(request.scenario, request.crowds.front().walk, request.processes);
  crowd.options.settings.wake = Wake::kTick;  // As the floor does.
  const Duration tick = crowd.settings().tick();
  swarm::RunClock clock;
  const swarm::ScratchFolder scratch;
  const run::RunFolder folder(scratch.path() / "run", false, "swarm");
  const swarm::ScratchKey key(crowd.options.keys);
  swarm::LocalHost host(daemon, folder, swarm::as_one_of(request.processes, tick));
  crowd.options.key_file = key.path();
  const run::Result result = swarm::launch(crowd, folder, clock, host);
  if (result.interrupted) return false;
  if (result.figures.datagrams_mean == 0)
    throw std::runtime_error("the daemons sent nothing; raise --seconds");

  if (result.figures.upload_by_purpose.headers / result.figures.datagrams_mean <
      net::kIpUdpHeaderBytes + net::kMacBytes)
    throw std::logic_error("the daemons' datagrams were not encrypted");
  sweep::tell("the same traffic, with no protocol");
  const auto on_the_wire = static_cast<std::size_t>(
      std::lround(result.figures.upload_mean / result.figures.datagrams_mean));
  const auto floor = measure_floor(
      {request.processes, tick, result.figures.datagrams_mean, on_the_wire - net::kIpUdpHeaderBytes,
       from_seconds(crowd.seconds()), crowd.settings().move_rate},
      clock);
  if (!floor) return false;
  fmt::print("{}, as real processes:\n\n{}", request.crowds.front().title,
             cost_table(result, *floor));
  for (const std::string& warning : run::all_warnings(result))
    sweep::tell("Warning: " + warning + ".");
  return true;
}

}  // namespace

int run_bench(const flags::Args& args) {
  const std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  // Whatever can refuse the run comes before the long part.
  if (!request->plot.empty()) {
    text::refuse_to_replace("--plot", request->plot, request->force);
    run::write_file(request->plot, "", run::Writing::kAppend);
  }
  std::filesystem::path daemon;
  if (request->processes > 0) {
    daemon = swarm::find_program("earshotd");
    swarm::make_room_for(request->processes, true);
  }
  if ((request->most_peers == 0 || compare_designs(*request)) &&
      (request->processes == 0 || compare_with_floor(*request, daemon))) {
    return 0;
  }
  sweep::tell("interrupted: the figures are those of the runs that finished");
  return 1;
}

}  // namespace earshot::bench
