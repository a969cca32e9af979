#include "tools/lab/sim/simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "common/settings/origin.h"
#include "peer/bot/bot.h"
#include "peer/daemon/log/from_node.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/score/scorer.h"
#include "tools/lab/scenario/tuned_modes.h"
#include "tools/lab/sim/liar.h"
#include "tools/lab/sim/world_service.h"

namespace earshot::sim {
namespace {

using namespace std::chrono_literals;
using scenario::Ending;
using scenario::PlannedPeer;

constexpr Duration kLongestJoin = 300s;
constexpr double kLongDelayMs = 300;
constexpr std::size_t kEntryPoints = 3;
constexpr std::uint64_t kEntryStream = 0x656e7472;
constexpr std::uint64_t kLiarStream = std::uint64_t{0x6c696172} << 32U;

std::string likely_causes(const scenario::Scenario& scenario) {
  const network::Faults& faults = scenario.faults();
  std::vector<std::string_view> flags;
  if (faults.loss > 0) flags.emplace_back("--loss");
  if (faults.delay_ms > kLongDelayMs || faults.jitter_ms > kLongDelayMs)
    flags.emplace_back(faults.delay_ms > faults.jitter_ms ? "--delay" : "--jitter");
  if (faults.link_rate > 0) flags.emplace_back("--link-rate");
  if (std::ranges::any_of(scenario.peers, [](const auto& peer) { return peer.uplink > 0; }))
    flags.emplace_back("--uplink");
  return flags.empty()
             ? ""
             : fmt::format(": the network is too bad for this world ({})", fmt::join(flags, ", "));
}

/// One run of a scenario: starts and ends its peers, and scores their log lines.
class Simulation {
 public:
  Simulation(const scenario::Scenario& scenario, const Observer& observer, std::size_t threads)
      : scenario_(scenario),
        observer_(observer),
        random_(scenario.seed(), kEntryStream),
        cluster_({.seed = scenario.seed(),
                  .faults = scenario.faults(),
                  .aligned_ticks = scenario.options.tick_phase == scenario::TickPhase::kAligned,
                  .keys = scenario.options.keys,
                  .choose_mode = scenario::tuned_modes(scenario.options.tuning),
                  .is_plain = scenario.options.is_plain,
                  // Lies are judged against other peers as they are at that instant.
                  .threads = scenario.options.misbehaviours.empty() ? threads : 0}),
        scorer_(scenario.settings().aoi_shape, scenario.settings().map.get()),
        peers_(scenario.peers.size()) {
    scorer_.score_groups(scenario.groups().size());
    scorer_.on_snapshot(observer.on_snapshot);
    if (scenario.options.server.objects > 0) start_server();
  }

  run::Result run() {
    const bool finished = join_initial_peers() && play();
    for (const std::size_t host : cluster_.live_hosts()) log_last_line(host);
    hand_in_lines();
    scorer_.finish();
    report_seconds();
    return {.command = "sim",
            .seed = scenario_.seed(),
            .settings = run::all_settings(scenario_.settings()),
            .figures = scorer_.summary(),
            .interrupted = !finished,
            .events = run::with_recoveries(run::planned_events(scenario_), scorer_.seconds())};
  }

 private:
  /// One peer's bot and log.
  struct Running final : Cluster::Player {
    Running(Simulation& owner, std::size_t index, bot::Itinerary itinerary, Time start)
        : simulation(owner),
          host(index),
          node(*simulation.cluster_.node(host)),
          bot(simulation.cluster_.commands(host), std::move(itinerary), start),
          log({.peer = node.id(),
               .started = simulation.cluster_.now(),
               .for_scoring = !node.is_observer(),
               .group = simulation.scenario_.peers[host].group_number(),
               .counts_links = simulation.scenario_.options.logs_links}) {
      node.keep_events(simulation.logs_all_events_);
      log::prepare(log, node);
    }

    [[nodiscard]] Time next_wake() const override { return bot.next_wake(); }
    void before_turn(Time now) override { turn = bot.act(now); }
    void after_turn(Time now, bool has_ticked) override {
      log::note_turn(log, node, now, turn, node.take_events());
      if (!simulation.scenario_.options.misbehaviours.empty()) simulation.lies_.note_turn(host);
      if (has_ticked) simulation.log_tick(host, node, now);
    }

    Simulation& simulation;
    std::size_t host;
    Node& node;
    bot::Bot bot;
    bot::Turn turn;
    log::LineBuilder log;
    Time logged = kLongAgo;
    std::vector<log::Line> lines;  // Since hand_in_lines().
  };

  struct Change {
    double second = 0;
    bool starts = false;
    std::size_t index = 0;

    friend auto operator<=>(const Change&, const Change&) = default;
  };

  void start_server() {
    world::ServerConfig config{scenario_.options.server, scenario_.settings().world,
                               scenario_.seed(),         Cluster::key_from(scenario_.seed()),
                               scenario_.options.keys,   scenario_.options.is_plain};
    config.origin = scenario_.settings().origin;
    server_.emplace(config, store_.emplace(), cluster_.now(),
                    [this](log::Line line) { server_lines_.push_back(std::move(line)); });
    cluster_.serve(peers_.size(), *server_);
  }

  void log_tick(std::size_t host, Node& node, Time now) {
    log::LineBuilder& builder = peers_[host]->log;
    log::note_tick(builder, node, now);
    if (builder.line_due(now))
      add_line(host, log::take_line(builder, node, now, state_of(host)), now);
  }

  void log_last_line(std::size_t host) {
    Node& node = *cluster_.node(host);
    if (peers_[host]->logged == cluster_.now() && node.status() != Node::Status::kLeft) return;
    add_line(host, log::take_bare_line(peers_[host]->log, node, cluster_.now(), state_of(host)),
             cluster_.now());
  }

  [[nodiscard]] log::PeerState state_of(std::size_t host) const {
    return log::state_of(*cluster_.node(host), {.socket_drops = cluster_.socket_drops(host)});
  }

  void add_line(std::size_t host, log::Line line, Time now) {
    peers_[host]->logged = now;
    if (const auto& shares = scenario_.options.misbehaviours;
        scenario::vice_of(shares, scenario_.seed(), host)) {
      line.mutable_lies()->set_is_liar(true);
    } else if (!shares.empty()) {
      *line.mutable_lies() = lies_.judge(*cluster_.node(host));
    }
    peers_[host]->lines.push_back(std::move(line));
  }

  void hand_in(std::size_t index, std::vector<log::Line>& lines) {
    for (log::Line& line : lines) {
      if (observer_.on_line) observer_.on_line(index, line);
      scorer_.add(std::move(line));
    }
    lines.clear();
  }

  // In an order that does not depend on which thread ran whom.
  void hand_in_lines() {
    hand_in(run::kServerIndex, server_lines_);
    for (const std::unique_ptr<Running>& peer : peers_) {
      if (peer) hand_in(peer->host, peer->lines);
    }
  }

  [[nodiscard]] std::vector<std::size_t> joined_hosts() const {
    std::vector<std::size_t> hosts = cluster_.live_hosts();
    std::erase_if(hosts, [&](std::size_t host) {
      return cluster_.node(host)->status() == Node::Status::kJoining;
    });
    return hosts;
  }

  [[nodiscard]] std::vector<std::size_t> entry_points() const {
    std::vector<std::size_t> hosts = joined_hosts();
    std::erase_if(hosts, [&](std::size_t host) { return !scenario_.is_reachable(host); });
    return hosts;
  }

  void start(const PlannedPeer& planned, const std::vector<std::size_t>& joined) {
    Cluster::Launch launch{scenario_.settings_of(planned), planned.start};
    launch.is_observer = scenario_.is_observer(planned);
    launch.nat = scenario_.nat_of(planned);
    if (server_) launch.world_server = peers_.size();
    // An initial peer's entry point is sure to stay, while a later one's may be about to end.
    const std::size_t wanted = planned.initial() ? 1 : kEntryPoints;
    while (!joined.empty() && launch.join.size() < wanted) {
      launch.join.push_back(joined[random_.below(joined.size())]);
    }
    const auto& shares = scenario_.options.misbehaviours;
    if (const auto vice = scenario::vice_of(shares, scenario_.seed(), planned.index)) {
      launch.tamper = Liar::tamper_of(
          std::make_shared<Liar>(*vice, cluster_, planned.index, lies_,
                                 Random(scenario_.seed(), kLiarStream + planned.index)));
    }
    if (planned.line) cluster_.network().set_line(planned.index, planned.line);
    cluster_.start(planned.index, launch);
    if (!shares.empty()) lies_.note_start(planned.index);
    bot::Itinerary itinerary{from_origin(planned.start, scenario_.settings()),
                             {},
                             scenario_.seed(),
                             planned.index,
                             &friends_};
    if (planned.track) itinerary.track = *planned.track;
    peers_[planned.index] =
        std::make_unique<Running>(*this, planned.index, std::move(itinerary),
                                  planned.initial() ? Time::max() : cluster_.now());
    cluster_.play(planned.index, *peers_[planned.index]);
  }

  void end(const PlannedPeer& planned) {
    if (planned.ending == Ending::kGoodbye) cluster_.leave(planned.index);
    log_last_line(planned.index);
    hand_in(planned.index, peers_[planned.index]->lines);
    if (planned.ending == Ending::kKilled) {
      scorer_.note_death(cluster_.node(planned.index)->id(), cluster_.now());
    }
    cluster_.kill(planned.index);
    peers_[planned.index].reset();
  }

  // As a launcher does, it gives other entry points to a peer whose own have all ended.
  void rescue_stranded() {
    const std::vector<std::size_t> joined = entry_points();
    for (const std::size_t host : cluster_.live_hosts()) {
      if (joined.empty() || cluster_.node(host)->status() != Node::Status::kJoining) continue;
      cluster_.node(host)->set_entry_points(
          {Cluster::address_of(joined[random_.below(joined.size())])});
    }
  }

  // Bots know each other's ids, as players do from outside a game, but not where anybody is.
  void list_friends() {
    friends_.clear();
    for (const std::size_t host : joined_hosts()) {
      if (!cluster_.node(host)->is_observer()) friends_.push_back(cluster_.node(host)->id());
    }
  }

  [[nodiscard]] bool should_stop() const {
    return observer_.should_stop && observer_.should_stop();
  }

  bool join_initial_peers() {
    const std::size_t wanted = scenario_.initial_peers();
    std::size_t started = 0;
    for (Time second = cluster_.now();; second += 1s) {
      while (cluster_.now() < second) {
        // The world grows in proportion, so that no peer is the entry point of a crowd.
        const std::size_t room = std::max<std::size_t>(2 * joined_hosts().size(), 1);
        const std::vector<std::size_t> ways_in = entry_points();
        while (started < std::min(wanted, room)) start(scenario_.peers[started++], ways_in);
        cluster_.run_for(100ms);
      }
      hand_in_lines();
      const std::size_t joined = joined_hosts().size();
      if (observer_.on_joining) observer_.on_joining(joined, wanted);
      if (joined == wanted) return true;
      if (should_stop()) return false;
      if (second.time_since_epoch() > kLongestJoin) {
        throw std::runtime_error(fmt::format("only {} of {} peers joined in {} simulated seconds{}",
                                             joined, wanted, to_seconds(kLongestJoin),
                                             likely_causes(scenario_)));
      }
      scorer_.advance(second - 2s);
    }
  }

  [[nodiscard]] std::vector<Change> planned_changes() const {
    std::vector<Change> changes;
    for (const PlannedPeer& peer : scenario_.peers) {
      if (peer.starts_at) changes.push_back({*peer.starts_at, true, peer.index});
      if (peer.ending == Ending::kStays) continue;
      // A peer ends after it starts, however short its track.
      changes.push_back(
          {std::max(peer.ends_at, peer.starts_at.value_or(-1) + 1e-6), false, peer.index});
    }
    std::sort(changes.begin(), changes.end());
    return changes;
  }

  bool play() {
    const Time zero = cluster_.now();
    const Time begin = zero + from_seconds(scenario_.warm_up());
    const Time end_of_run = begin + from_seconds(scenario_.seconds());
    for (const std::size_t host : cluster_.live_hosts()) {
      peers_[host]->bot.start_at(zero);
      cluster_.play(host, *peers_[host]);
    }
    cluster_.network().start_clock(zero);
    scorer_.set_window(begin, end_of_run);

    const std::vector<Change> changes = planned_changes();
    auto next = changes.begin();
    while (cluster_.now() < end_of_run) {
      const Time until = std::min(cluster_.now() + 1s, end_of_run);
      list_friends();
      for (; next != changes.end() && zero + from_seconds(next->second) < until; ++next) {
        cluster_.run_until(zero + from_seconds(next->second));
        if (next->starts) {
          start(scenario_.peers[next->index], entry_points());
        } else {
          end(scenario_.peers[next->index]);
        }
      }
      cluster_.run_until(until);
      rescue_stranded();
      hand_in_lines();
      scorer_.advance(until - 1s - scenario_.settings().tick());
      report_seconds();
      if (until < end_of_run && should_stop()) {
        scorer_.set_window(begin, until);
        return false;
      }
    }
    return true;
  }

  void report_seconds() {
    for (; reported_ < scorer_.seconds().size(); ++reported_) {
      if (observer_.on_second) observer_.on_second(scorer_.seconds()[reported_]);
    }
  }

  const scenario::Scenario& scenario_;
  const Observer& observer_;
  bool logs_all_events_ = scenario_.has_shots_or_values();
  Random random_;
  Cluster cluster_;
  LieBook lies_{cluster_};
  score::Scorer scorer_;
  std::vector<PeerId> friends_;
  std::vector<std::unique_ptr<Running>> peers_;
  std::optional<store::Store> store_;
  std::optional<WorldService> server_;
  std::vector<log::Line> server_lines_;
  std::size_t reported_ = 0;
};

}  // namespace

run::Result simulate(const scenario::Scenario& scenario, const Observer& observer,
                     std::size_t threads) {
  return Simulation(scenario, observer, threads).run();
}

}  // namespace earshot::sim
