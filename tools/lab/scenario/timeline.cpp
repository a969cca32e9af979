#include "tools/lab/scenario/timeline.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/random.h"
#include "common/map/floor.h"
#include "common/settings/origin.h"
#include "common/text/text_file.h"
#include "tools/lab/scenario/gathering.h"
#include "tools/lab/scenario/layout.h"

namespace earshot::scenario {
namespace {

constexpr std::uint64_t kVictimStream = std::uint64_t{0x6b696c6c} << 32U;
constexpr std::uint64_t kGatheringStream = std::uint64_t{0x67617468} << 32U;
constexpr double kMostTrackPoints = 2e7;
constexpr std::size_t kMostPeersWithSides = 25'000;  // Each needs a port that tells its index.

/// Goes through the run in order of time, since whom an event hits depends on those before it.
class Timeline {
  using enum Happening::Kind;

 public:
  explicit Timeline(Scenario& scenario)
      : scenario_(scenario),
        random_(scenario.seed(), kVictimStream),
        end_(scenario.warm_up() + scenario.seconds()) {}

  void run() {
    const ScenarioOptions& options = scenario_.options;
    scenario_.network = options.faults;
    for (network::Window& window : scenario_.network.partitions) {
      scenario_.milestones.push_back({window.from, "partition", "the network split in two"});
      scenario_.milestones.push_back({window.to, "reunion", "the network was whole again"});
      window = {window.from + options.warm_up, window.to + options.warm_up};
    }
    for (const Kill& kill : options.kills)
      happenings_.push_back({.kind = kKill, .at = kill.second, .fraction = kill.fraction});
    happenings_.insert(happenings_.end(), options.experiment.happenings.begin(),
                       options.experiment.happenings.end());

    list_living(0);
    for (const auto& [second, event] : steps()) {
      churn_until(second);
      carry_out(*event, second);
    }
    churn_until(end_);
    check_entry_points();
    draw_partitions();
    draw_lines();
  }

 private:
  /// A partition or a change of the line, whose effect is known once all peers are.
  struct Lasting {
    const Happening* event = nullptr;
    double from = 0;
    double to = 0;
    std::vector<std::size_t> in_region;
  };

  void require(bool holds, const Happening& event, std::string_view complaint) const {
    if (!holds) text::fail_at(scenario_.options.experiment.file, event.line, complaint);
  }

  // A ramp is a step for each joiner.
  [[nodiscard]] std::vector<std::pair<double, const Happening*>> steps() {
    std::vector<std::pair<double, const Happening*>> all;
    for (const Happening& event : happenings_) {
      check(event);
      scenario_.milestones.push_back(milestone_of(event));
      const std::size_t count = event.kind == kJoin ? event.joiners : 1;
      require(all.size() + count + scenario_.peers.size() <= kMaxPeers || event.kind != kJoin,
              event, fmt::format("join: a run may have {} peers", kMaxPeers));
      for (std::size_t step = 0; step < count; ++step)
        all.emplace_back(scenario_.warm_up() + event.at +
                             event.over * static_cast<double>(step) / static_cast<double>(count),
                         &event);
    }
    std::ranges::stable_sort(all, {}, &decltype(all)::value_type::first);
    return all;
  }

  void check(const Happening& event) const {
    const Settings& world = scenario_.settings();
    require(event.at < scenario_.seconds(), event,
            fmt::format("at: second {} would never come, since the run has --seconds {}", event.at,
                        scenario_.seconds()));
    require(
        event.at + event.over <= scenario_.seconds(), event,
        fmt::format("over: the joins would outlast the run's --seconds {}", scenario_.seconds()));
    require(!event.region || is_inside(event.region->low, world), event,
            "region: it lies outside the world");
    require(event.kind != kGather || is_inside(event.place, world), event,
            "gather: that place is outside the world");
    require(event.kind != kGather || !scenario_.settings().map, event,
            "gather: the walkers would go through the walls of the map");
  }

  [[nodiscard]] Milestone milestone_of(const Happening& event) const {
    std::string who =
        event.group ? "the group " + scenario_.groups()[*event.group].name : "the peers";
    if (const auto& box = event.region)
      who += fmt::format(" between {:g},{:g} and {:g},{:g}", box->low.x, box->low.y, box->high.x,
                         box->high.y);
    std::string changes;
    for (const auto& [name, text] : event.line_flags)
      changes += fmt::format("{}{} {}", changes.empty() ? "" : ", ", name, text);
    switch (event.kind) {
      case kJoin:
        return {event.at, "join",
                fmt::format("{} more of {} joined{}", event.joiners, who,
                            event.over > 0 ? fmt::format(", over {:g} s", event.over) : "")};
      case kKill:
        return {event.at, "kill",
                fmt::format("{:g}% of {} were killed", 100 * event.fraction, who)};
      case kGather:
        return {event.at, "gather",
                fmt::format("{} set off for {:g},{:g}", who, event.place.x, event.place.y)};
      case kPartition:
        return {event.at, "partition",
                event.group || event.region ? "the network cut off " + who
                                            : "the network split in two"};
      case kHeal:
        return {event.at, "reunion", "the network was whole again"};
      case kLine:
        break;
    }
    return {event.at, "line", fmt::format("{} got {}", who, changes)};
  }

  void list_living(double second) {
    living_.clear();
    for (const PlannedPeer& peer : scenario_.peers) {
      if (peer.lives_at(second)) living_.push_back(peer.index);
    }
  }

  /// In order of index.
  [[nodiscard]] std::vector<std::size_t> those_hit(const Happening& event, double second) const {
    std::vector<std::size_t> hit;
    for (const PlannedPeer& peer : scenario_.peers) {
      if (peer.lives_at(second) && (!event.group || peer.group == event.group) &&
          (!event.region || event.region->contains(scenario_.make_walk(peer)->position_at(
                                                       second - peer.starts_at.value_or(0)) +
                                                   scenario_.settings().origin)))
        hit.push_back(peer.index);
    }
    return hit;
  }

  PlannedPeer& end_one_of(std::vector<std::size_t>& peers, double second, Ending ending) {
    std::swap(peers[random_.below(peers.size())], peers.back());
    PlannedPeer& peer = scenario_.peers[peers.back()];
    peer.ending = ending;
    peer.ends_at = second;
    peers.pop_back();
    return peer;
  }

  PlannedPeer& start_one(std::optional<std::size_t> group, double second) {
    PlannedPeer& newcomer = add_walker(
        scenario_, scenario_.groups().empty() ? std::nullopt : std::optional(group.value_or(0)));
    newcomer.starts_at = second;
    living_.push_back(newcomer.index);
    return newcomer;
  }

  // Evenly spaced, so that a short run has the rate it was asked for.
  void churn_until(double limit) {
    for (; scenario_.options.churn > 0; ++replaced_) {
      const double second = (static_cast<double>(replaced_) + 0.5) / scenario_.options.churn;
      if (second >= limit) return;
      const Ending ending = replaced_ % 2 == 0 ? Ending::kKilled : Ending::kGoodbye;
      start_one(living_.empty() ? std::nullopt : end_one_of(living_, second, ending).group, second);
    }
  }

  void join(const Happening& event, double second) {
    PlannedPeer& newcomer = start_one(event.group, second);
    if (!event.region) return;
    const Settings& settings = scenario_.settings();
    const Vec2 low = from_corner(event.region->low, settings);
    const Vec2 high = from_corner(event.region->high, settings);
    newcomer.start = {random_.between(low.x, high.x), random_.between(low.y, high.y)};
    if (settings.map) newcomer.start = map::Floor(*settings.map).nearest_free(newcomer.start);
  }

  void kill(const Happening& event, double second) {
    std::vector<std::size_t> left = those_hit(event, second);
    for (auto victims = std::llround(event.fraction * static_cast<double>(left.size()));
         victims > 0; --victims)
      end_one_of(left, second, Ending::kKilled);
    if (event.group || event.region) return list_living(second);
    living_ = std::move(left);
  }

  void gather(const Happening& event, double second) {
    ++gatherings_;
    double points = 0;
    for (const std::size_t index : those_hit(event, second)) {
      PlannedPeer& peer = scenario_.peers[index];
      const Settings settings = scenario_.settings_of(peer.group);
      const double start = peer.starts_at.value_or(0);
      points +=
          (second - start) * std::max(settings.rate, settings.move_rate) + 4 * (end_ - second);
      require(points <= kMostTrackPoints, event,
              fmt::format(
                  "gather: the walks would have over {:g} points, so use fewer peers or seconds",
                  kMostTrackPoints));
      Random random(scenario_.seed() + gatherings_, kGatheringStream + index);
      peer.track = std::make_shared<const movement::Track>(
          track_to({second - start, end_ - start, from_corner(event.place, settings),
                    event.radius.value_or(scenario_.settings().max_aoi / 2)},
                   *scenario_.make_walk(peer), settings, random));
    }
  }

  void heal(const Happening& event, double second) {
    bool was_split = false;
    for (Lasting& partition : partitions_) {
      was_split = was_split || partition.to > second;
      partition.to = std::min(partition.to, second);
    }
    require(was_split, event, "heal: no event before it has made a partition that still lasts");
  }

  void carry_out(const Happening& event, double second) {
    if (event.kind == kJoin) return join(event, second);
    if (event.kind == kKill) return kill(event, second);
    if (event.kind == kGather) return gather(event, second);
    if (event.kind == kHeal) return heal(event, second);
    (event.kind == kPartition ? partitions_ : line_changes_)
        .push_back({&event, second, 2 * end_ + kMaxSeconds,
                    event.region ? those_hit(event, second) : std::vector<std::size_t>()});
  }

  void check_entry_points() const {
    double reachable_until = 0;
    for (const PlannedPeer& peer : scenario_.peers) {
      if (scenario_.is_reachable(peer.index)) {
        reachable_until =
            std::max(reachable_until, peer.ending == Ending::kStays ? end_ : peer.ends_at);
      } else if (peer.starts_at && *peer.starts_at >= reachable_until) {
        text::fail_at(scenario_.options.experiment.file, scenario_.groups()[*peer.group].line,
                      fmt::format("nat: one of this group joins at second {:g}, when nobody "
                                  "without a NAT is left to join through",
                                  *peer.starts_at - scenario_.warm_up()));
      }
    }
  }

  // A group includes those who join it later, and a region only those who were in it.
  [[nodiscard]] static bool hits(const Lasting& lasting, const PlannedPeer& peer) {
    if (lasting.event->region) return std::ranges::binary_search(lasting.in_region, peer.index);
    return !lasting.event->group || lasting.event->group == peer.group;
  }

  void draw_partitions() {
    for (const Lasting& partition : partitions_) {
      network::Window& window =
          scenario_.network.partitions.emplace_back(network::Window{partition.from, partition.to});
      if (!partition.event->group && !partition.event->region) continue;
      require(scenario_.peers.size() <= kMostPeersWithSides, *partition.event,
              fmt::format("partition: by group or region, a run may have {} peers",
                          kMostPeersWithSides));
      std::vector<bool> side;
      side.reserve(scenario_.peers.size());
      for (const PlannedPeer& peer : scenario_.peers) side.push_back(hits(partition, peer));
      window.side = std::make_shared<const std::vector<bool>>(std::move(side));
    }
  }

  void draw_lines() {
    network::Faults common = scenario_.options.faults;
    common.latency = nullptr;
    common.partitions.clear();
    std::map<std::pair<std::optional<std::size_t>, std::vector<const Lasting*>>,
             std::shared_ptr<const network::LineSchedule>>
        made;
    for (PlannedPeer& peer : scenario_.peers) {
      std::vector<const Lasting*> changes;
      for (const Lasting& change : line_changes_) {
        if (hits(change, peer)) changes.push_back(&change);
      }
      if (!peer.group && changes.empty()) continue;
      auto& schedule = made[{peer.group, changes}];
      if (!schedule) {
        network::LineSchedule steps{
            {0, peer.group ? with_line_flags(common, scenario_.groups()[*peer.group].line_flags)
                           : common}};
        for (const Lasting* change : changes)
          steps.push_back(
              {change->from, with_line_flags(steps.back().line, change->event->line_flags)});
        schedule = std::make_shared<const network::LineSchedule>(std::move(steps));
      }
      peer.line = schedule;
    }
  }

  Scenario& scenario_;
  Random random_;
  double end_;
  std::vector<Happening> happenings_;
  std::vector<std::size_t> living_;
  std::size_t replaced_ = 0;
  std::uint64_t gatherings_ = 0;
  std::vector<Lasting> partitions_;
  std::vector<Lasting> line_changes_;
};

}  // namespace

PlannedPeer& add_walker(Scenario& scenario, std::optional<std::size_t> group) {
  PlannedPeer& peer = scenario.peers.emplace_back();
  peer.index = scenario.peers.size() - 1;
  peer.group = group;
  const std::optional<Vec2> position = group ? scenario.groups()[*group].position : std::nullopt;
  peer.start = position ? from_corner(*position, scenario.settings())
                        : start_position(scenario.options, peer.index);
  return peer;
}

void plan_timeline(Scenario& scenario) { Timeline(scenario).run(); }

}  // namespace earshot::scenario
