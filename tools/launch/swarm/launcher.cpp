#include "tools/launch/swarm/launcher.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/fleet.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {
namespace {

using namespace std::chrono_literals;
using scenario::Ending;
using scenario::PlannedPeer;

constexpr std::uint64_t kPhaseStream = std::uint64_t{0x70686173} << 32U;
constexpr std::uint64_t kEntryStream = std::uint64_t{0x656e7472} << 32U;

constexpr Duration kPollPeriod = 25ms;
constexpr Duration kReadyPollPeriod = 2ms;
constexpr Duration kLeastMeanStartGap = 5ms;

// An entry point must outlast this many of a newcomer's ticks and delays.
constexpr int kJoinSteps = 6;

constexpr Duration kJoinPatience = 20s;  // With no further peer joining.
constexpr int kJoinPatienceDelays = 20;
constexpr Duration kGoodbyePatience = 10s;

struct Event {
  Duration at;  // From second 0.
  const PlannedPeer* peer;
  bool starts;
};

// A daemon ticks from its start on, so each starts at a random moment of the tick that is planned.
std::vector<Event> timetable(const scenario::Scenario& scenario, Random& random) {
  std::vector<Event> events;
  for (const PlannedPeer& peer : scenario.peers) {
    const bool ends = peer.ending != Ending::kStays;
    if (peer.starts_at) {
      const double start = *peer.starts_at + random.unit() / scenario.settings().rate;
      events.push_back({from_seconds(ends ? std::min(start, peer.ends_at) : start), &peer, true});
    }
    if (ends) events.push_back({from_seconds(peer.ends_at), &peer, false});
  }
  std::ranges::stable_sort(events, {}, &Event::at);
  return events;
}

/// Plays a scenario on real daemons: starts and ends them on time, and scores their logs.
class Launcher {
 public:
  Launcher(const scenario::Scenario& scenario, const run::RunFolder& folder, RunClock& clock,
           Host& host, run::Result plan, const LaunchOptions& options)
      : scenario_(scenario),
        folder_(folder),
        clock_(clock),
        host_(host),
        key_log_(options.key_log),
        result_(std::move(plan)),
        scoreboard_(folder, result_, scenario.settings()),
        fleet_(folder, clock, host, scoreboard_, options.log_limit),
        random_(scenario.seed(), kPhaseStream),
        entry_random_(scenario.seed(), kEntryStream),
        join_patience_(kJoinPatience + kJoinPatienceDelays * usual_delay(scenario)) {}

  run::Result run() {
    const Time launched = clock_.now();
    if (scenario_.options.server.objects > 0) start_server();
    gather();
    result_.timings.emplace_back("joining_seconds", to_seconds(clock_.now() - launched));
    if (!interrupted()) play();
    result_.interrupted = interrupted();
    disband();
    result_.timings.emplace_back("wall_seconds", to_seconds(clock_.now() - launched));
    return conclude();
  }

 private:
  [[nodiscard]] bool interrupted() const {
    return clock_.interrupts() > 0 || host_.machines() == 0;
  }

  /// False if the peer has to wait until another is ready to be joined.
  [[nodiscard]] bool try_start(const PlannedPeer& newcomer) {
    const Duration step = scenario_.settings().tick() + usual_delay(scenario_);
    const double joined_by = newcomer.starts_at.value_or(0) + to_seconds(kJoinSteps * step);
    const auto entry_points = fleet_.entry_points(
        [&](std::size_t index) {
          return scenario_.is_reachable(index) &&
                 (newcomer.initial() || scenario_.peers[index].lives_at(joined_by));
        },
        entry_random_);
    if (!entry_points) return false;
    const scenario::PeerGroup none;
    const scenario::PeerGroup& group = newcomer.group ? scenario_.groups()[*newcomer.group] : none;
    Host::Start order{newcomer.index, prepare_daemon(scenario_, newcomer, folder_, clock_.offset()),
                      group.daemon.text};
    if (!key_log_.empty()) order.args.push_back("--key-log=" + key_log_);
    fleet_.start(std::move(order), *entry_points, group.bot.text);
    return true;
  }

  void start_server() {
    ServerProcess& server = fleet_.server();
    const Time started = clock_.now();
    server.start(server_args(scenario_, clock_.offset()), started);
    while (!interrupted() && server.address().empty()) {
      if (clock_.now() - started > kJoinPatience) {
        throw std::runtime_error(fmt::format("the world server does not get ready; see {}",
                                             folder_.peer_output(run::kServerIndex).string()));
      }
      work_until(Time::max());
    }
    if (!interrupted()) tell("a game can use --world-server " + server.address());
  }

  /// Starts the initial peers, and waits until they have joined.
  void gather() {
    const std::size_t wanted = scenario_.initial_peers();
    if (wanted == 0) return;
    // Random gaps that add up to a few ticks or more give random tick phases.
    const double mean_gap =
        std::max(to_seconds(kLeastMeanStartGap) / static_cast<double>(host_.machines()),
                 2 / scenario_.settings().rate / static_cast<double>(wanted));
    std::size_t started = 0;
    std::size_t joined = 0;
    Time next_start = clock_.now();
    Time last_progress = next_start;
    Time next_report = next_start + 1s;
    while (!interrupted() && (started < wanted || joined < fleet_.running())) {
      const Time now = clock_.now();
      const bool has_room = started < wanted && fleet_.running() - joined < most_joining(joined);
      if (has_room && now >= next_start) {
        if (try_start(scenario_.peers[started])) ++started;
        // A busy machine wakes us late, so a few starts may be made up.
        next_start = std::max(next_start, now - kPollPeriod) +
                     from_seconds(random_.between(0, 2 * mean_gap));
      }
      if (now >= next_report) {
        tell(fmt::format("joining: {} of {} started, {} joined", started, wanted, joined));
        next_report = now + 1s;
      }
      if (now - last_progress > join_patience_) return give_up_waiting(started == wanted);
      work_until(has_room ? next_start : Time::max());
      if (std::exchange(joined, fleet_.joined()) < fleet_.joined()) last_progress = clock_.now();
    }
    if (interrupted()) return;
    if (joined == 0) throw std::runtime_error("every peer crashed");
    tell(
        fmt::format("{} of {} joined; a game can --join {}", joined, wanted, fleet_.entry_point()));
  }

  void give_up_waiting(bool all_started) {
    const std::string who = fleet_.describe_unjoined(0s);
    if (!all_started || 2 * fleet_.joined() <= fleet_.running()) {
      throw std::runtime_error(
          fmt::format("{}; what they printed is in {}", who, folder_.processes().string()));
    }
    tell(who + "; going on");
    result_.warnings.push_back("when the clock started, " + who);
  }

  /// Runs the scenario's clock.
  void play() {
    const Duration tick = scenario_.settings().tick();
    const Time zero = clock_.now() + host_.notice_period() + tick;
    const Time begin = zero + from_seconds(scenario_.warm_up());
    const Time end = begin + from_seconds(scenario_.seconds());
    if (begin > zero) tell(fmt::format("warming up for {:g} s", scenario_.warm_up()));
    host_.announce_second_zero(zero);
    scoreboard_.set_window(begin, end);
    for (const run::Event& event : run::planned_events(scenario_)) scoreboard_.note(event);
    result_.timings.emplace_back("second_zero", to_seconds(begin.time_since_epoch()));
    run::Result plan = result_;
    host_.report(plan);
    scoreboard_.update_plan(plan);

    const std::vector<Event> events = timetable(scenario_, random_);
    auto next = events.begin();
    // The last views are judged by positions of the tick after.
    while (!interrupted() && clock_.now() < end + tick) {
      const Time now = clock_.now();
      while (next != events.end() && zero + next->at <= now && carry_out(*next)) ++next;
      fleet_.sample_memory();
      work_until(next == events.end() ? end + tick
                                      : std::max(zero + next->at, now + kReadyPollPeriod));
    }
    scoreboard_.set_window(begin, std::min(end, clock_.now()));
    if (const std::string who = fleet_.describe_unjoined(join_patience_ / 4); !who.empty()) {
      result_.warnings.push_back("by the end, " + who);
    }
  }

  [[nodiscard]] bool carry_out(const Event& event) {
    if (event.starts) return try_start(*event.peer);
    if (event.peer->ending == Ending::kKilled) {
      fleet_.kill(event.peer->index);
    } else {
      fleet_.stop(event.peer->index);
    }
    return true;
  }

  /// Another interrupt ends the wait for goodbyes.
  void disband() {
    const int interrupts = clock_.interrupts();
    if (interrupts > 0) tell("interrupted: stopping the peers");
    fleet_.stop_all();
    const Time deadline = clock_.now() + kGoodbyePatience;
    bool killed = false;
    while (fleet_.running() > 0 || fleet_.server().is_running()) {
      if (!killed && (clock_.now() > deadline || clock_.interrupts() > interrupts)) {
        tell(fmt::format("killing {} peers that have not left", fleet_.running()));
        fleet_.kill_all();
        killed = true;
      }
      work_until(Time::max());
    }
  }

  /// Sleeps until then, or for one period at most, and takes in what happened.
  void work_until(Time time) {
    clock_.sleep_until(std::min(time, clock_.now() + kPollPeriod));
    fleet_.poll();
  }

  run::Result conclude() {
    scoreboard_.conclude(result_);
    result_.figures.peers = static_cast<int>(scenario_.options.peers);
    fleet_.report(result_);
    if (result_.figures.seconds == 0) {
      result_.warnings.emplace_back("stopped before everyone had joined, so nothing was measured");
    }
    return result_;
  }

  const scenario::Scenario& scenario_;
  const run::RunFolder& folder_;
  RunClock& clock_;
  Host& host_;
  std::string key_log_;
  run::Result result_;
  Scoreboard scoreboard_;
  Fleet fleet_;
  Random random_;
  Random entry_random_;
  Duration join_patience_;
};

}  // namespace

run::Result launch(const scenario::Scenario& scenario, const run::RunFolder& folder,
                   RunClock& clock, Host& host, const LaunchOptions& options) {
  run::Result plan = run::plan_run("swarm", scenario);
  plan.settings.insert(plan.settings.end(), options.more_settings.begin(),
                       options.more_settings.end());
  return Launcher(scenario, folder, clock, host, std::move(plan), options).run();
}

}  // namespace earshot::swarm
