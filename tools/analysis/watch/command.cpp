#include "tools/analysis/watch/command.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <optional>

#include "common/base/errors.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/log_set.h"
#include "tools/analysis/run/run_reader.h"
#include "tools/analysis/watch/daemon_logs.h"
#include "tools/analysis/watch/rescore.h"
#include "tools/analysis/watch/server.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/run_clock.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::watch {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

// For a swarm that was started in the same breath.
constexpr Duration kFolderPatience = 2s;

void check_folder(const fs::path& folder, swarm::RunClock& clock) {
  const auto is_there = [&] { return run::holds_a_run(folder) || !run::find_logs(folder).empty(); };
  if (const auto runs = run::runs_inside(folder); !runs.empty() && !is_there()) {
    throw InputError(
        fmt::format("{} holds {} runs; name one, such as {}, or compare them with earshot report",
                    folder.string(), runs.size(), runs.back().string()));
  }
  const Time deadline = clock.now() + kFolderPatience;
  while (!is_there() && clock.now() < deadline) clock.sleep_until(clock.now() + 50ms);
  if (!is_there()) {
    throw InputError(
        fmt::format("{} is not a run's folder; give the --out of earshot swarm or earshot sim, or "
                    "the --log of daemons",
                    folder.string()));
  }
}

// Else its logs are those of daemons that were started by hand.
bool is_recorded(const fs::path& place) {
  const std::vector<fs::path> logs = run::find_logs(place);
  return logs.empty() || fs::exists(place / run::kPlan) || hold_trails(logs);
}

}  // namespace

int run_watch(const flags::Args& args) {
  std::vector<fs::path> places;
  std::optional<io::HostPort> where;
  flags::Command command(
      "earshot watch",
      "Serves a web page that shows a run: live while it goes on, and as a replay afterwards. "
      "Prints the page's address. /metrics is there for Prometheus. Ctrl-C ends it.");
  command.positional(
      "DIR", "The folder of a swarm or a simulation. Or daemons' logs, and folders of those",
      [&](std::string_view text) { places.emplace_back(text); }, flags::Command::Count::kOneOrMore);
  command.flag("listen", "HOST:PORT", "Where to serve. The page has no password",
               "127.0.0.1:8080, or a free port",
               [&](std::string_view text) { where = io::parse_host_port("--listen", text); });
  command.example("earshot swarm --peers 300 --out runs/first & earshot watch runs/first",
                  "A live swarm");
  command.example(
      "earshot sim --peers 2000 --world 3000x3000 --out runs/big && earshot watch runs/big",
      "A replay");
  command.example("earshot watch alice.jsonl bob.jsonl", "Daemons that were started by hand");
  if (!command.parse(args)) return 0;

  std::signal(SIGPIPE, SIG_IGN);
  swarm::RunClock clock;
  for (const fs::path& place : places) check_folder(place, clock);
  const fs::path& folder = places.front();
  if (places.size() > 1 && std::ranges::any_of(places, is_recorded))
    throw InputError("earshot watch shows one run; compare several with earshot report");
  std::optional<swarm::ScratchFolder> remade;
  std::optional<DaemonLogs> daemon_logs;
  if (!is_recorded(folder)) {
    swarm::make_room_for(0, /*are_children=*/false);
    daemon_logs.emplace(places, remade.emplace().path(), clock.now());
  } else if (!fs::exists(folder / run::kFrames) && !run::find_logs(folder).empty()) {
    swarm::tell(
        fmt::format("{} has no {}, so its logs are scored now", folder.string(), run::kFrames));
    rescore(folder, remade.emplace().path());
  }

  std::optional<Server> server;
  try {
    server.emplace("--listen", where.value_or(io::HostPort{"127.0.0.1", 8080}), Pages::kAll);
  } catch (const std::runtime_error&) {
    if (where) throw;
    server.emplace("--listen", io::HostPort{"127.0.0.1", 0}, Pages::kAll);
  }
  server->serve(remade ? remade->path() : folder, folder);
  fmt::print("{}\n", server->url());
  std::fflush(stdout);
  while (clock.interrupts() == 0) {
    clock.sleep_until(clock.now() + (daemon_logs ? 250ms : 1h));
    if (daemon_logs) daemon_logs->follow(clock.now());
  }
  return 0;
}

}  // namespace earshot::watch
