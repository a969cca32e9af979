#include <gtest/gtest.h>

#include <deque>
#include <map>

#include "common/network/latency_matrix.h"
#include "tests/protocol/playground.h"
#include "tests/support/paths.h"
#include "tools/lab/latency/latency_file.h"

namespace earshot::test {
namespace {

/// Walking peers, each on a clock of its own with a random offset and up to 100 ppm of drift.
class SkewedWorld {
 public:
  explicit SkewedWorld(network::Faults faults) : network_(std::move(faults), 1) {}

  void add(const std::vector<std::size_t>& join) {
    Peer& peer = peers_.emplace_back(
        Peer{from_seconds(random_.between(0, 1e7)), 1 + random_.between(-100e-6, 100e-6)});
    const Settings settings = complete({.walk = WalkKind::kWaypoint});
    peer.walk = movement::make_walk(settings, 1, peers_.size(), std::nullopt);
    peer.node = std::make_unique<Node>(NodeConfig{.player = sim::Cluster::key_from(random_.next()),
                                                  .entropy = random_.next(),
                                                  .starts_world = join.empty(),
                                                  .secret = sim::Cluster::key_from(random_.next())},
                                       peer.local(now_));
    introduce(peers_.size() - 1, join);
  }
  void introduce(std::size_t host, const std::vector<std::size_t>& to) {
    std::vector<net::Address> addresses(to.size());
    std::ranges::transform(to, addresses.begin(), sim::Cluster::address_of);
    peers_[host].node->set_entry_points(addresses);
  }

  /// Gives the widest spread of the joined peers' world times, and fails if one runs backwards.
  Duration run_for(Duration span) {
    Duration widest{};
    for (const Time end = now_ + span; now_ < end; now_ += 10ms) {
      Duration earliest = Duration::max();
      Duration latest{};
      for (std::size_t host = 0; host < peers_.size(); ++host) {
        take_turn(host);
        Peer& peer = peers_[host];
        if (!peer.node->knows_world()) continue;
        const Duration time = peer.node->clock(peer.local(now_)).time;
        EXPECT_GE(time, std::exchange(peer.last_read, time));
        earliest = std::min(earliest, time);
        latest = std::max(latest, time);
      }
      widest = std::max(widest, latest - earliest);
    }
    return widest;
  }

 private:
  struct Peer {
    Duration offset;
    double pace = 1;
    std::unique_ptr<movement::Walk> walk;
    std::unique_ptr<Node> node;
    std::multimap<Time, std::pair<std::size_t, std::string>> inbox;
    Duration last_read{};

    [[nodiscard]] Time local(Time time) const {
      return Time{offset + from_seconds(to_seconds(time.time_since_epoch()) * pace)};
    }
  };

  void take_turn(std::size_t host) {
    Peer& peer = peers_[host];
    while (!peer.inbox.empty() && peer.inbox.begin()->first <= now_) {
      const auto entry = peer.inbox.extract(peer.inbox.begin());
      peer.node->receive(peer.local(entry.key()), sim::Cluster::address_of(entry.mapped().first),
                         entry.mapped().second);
    }
    if (peer.node->is_tick_due(peer.local(now_)))
      peer.node->move(peer.walk->position_at(to_seconds(now_.time_since_epoch())));
    peer.node->advance(peer.local(now_));
    std::vector<net::Datagram> datagrams;
    peer.node->take_datagrams(datagrams);
    for (const net::Datagram& datagram : datagrams) {
      const std::size_t to = sim::Cluster::host_at(datagram.to);
      for (const Time arrives : network_.send(host, to, datagram.payload.size(), now_))
        peers_.at(to).inbox.emplace(arrives, std::pair(host, datagram.payload));
    }
  }

  Random random_{1};
  network::Network network_;
  std::deque<Peer> peers_;
  Time now_{};
};

Duration spread_among(std::size_t peers, network::Faults faults, Duration span) {
  SkewedWorld world(std::move(faults));
  world.add({});
  for (std::size_t host = 1; host < peers; ++host) {
    world.add({host / 2});
    world.run_for(100ms);
  }
  world.run_for(15s);
  const Duration spread = world.run_for(span);
  testing::Test::RecordProperty("spread_us", static_cast<int>(spread.count()));
  return spread;
}

TEST(WorldTime, AgreesDespiteDriftJitterAndLoss) {
  EXPECT_LT(spread_among(20, {.delay_ms = 60, .jitter_ms = 5, .loss = 0.02}, 120s), 10ms);
}

TEST(WorldTime, AgreesAmongAHundredOnRealLatencies) {
  if (!data_folder()) GTEST_SKIP() << "EARSHOT_DATA names no folder with latency matrices";
  latency::LatencyFile file =
      latency::read_file(*data_folder() / "latency/PlanetLabData_1", latency::Unit::kDetect, {});
  EXPECT_LT(
      spread_among(100, {.latency = std::make_shared<network::LatencyMatrix>(file.matrix)}, 120s),
      10ms);
}

TEST(WorldTime, OfAYoungerWorldJumpsAheadWhenTwoMerge) {
  SkewedWorld world({.delay_ms = 30});
  world.add({});
  for (int count = 0; count < 4; ++count) world.add({0});
  world.run_for(20s);
  world.add({});
  for (int count = 0; count < 4; ++count) world.add({5});
  EXPECT_GT(world.run_for(5s), 19s);
  world.introduce(5, {0});
  world.run_for(40s);
  EXPECT_LT(world.run_for(5s), 10ms);
}

}  // namespace
}  // namespace earshot::test
