#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/movement/walk.h"
#include "common/settings/world_settings.h"
#include "tools/analysis/score/figures.h"
#include "tools/lab/sim/cluster.h"

namespace earshot::test {

using namespace std::chrono_literals;

inline const std::vector<std::string> kCastModes{"direct", "flood", "vorocast", "fibocast",
                                                 "predictive"};

/// A simulated world that a test directs, and that keeps every peer's events.
class Playground {
 public:
  explicit Playground(const SettingTexts& flags = {}, const sim::Cluster::Config& config = {});

  /// On a new host. It joins through the first live peer, or starts the world.
  std::size_t add(Vec2 position, std::optional<double> aoi = std::nullopt);
  /// At random places, with AOIs drawn from the range of --aoi.
  void add_crowd(std::size_t count);
  /// From now on every peer follows the world's --walk.
  void start_walking();

  /// Runs until links and views are right. Empty, or what is still wrong.
  [[nodiscard]] std::string heal(Duration limit = 20s);
  void run_for(Duration span) { cluster.run_for(span); }
  /// False if the condition does not come to hold.
  [[nodiscard]] bool run_until(const std::function<bool()>& condition, Duration limit);

  [[nodiscard]] Node& operator[](std::size_t host) const { return *cluster.node(host); }
  [[nodiscard]] std::optional<SeenPeer> seen(std::size_t watcher, PeerId id) const;
  [[nodiscard]] std::optional<SeenPeer> seen(std::size_t watcher, std::size_t host) const {
    return seen(watcher, (*this)[host].id());
  }
  /// Whether the watcher's AOI truly holds the other.
  [[nodiscard]] bool holds(std::size_t watcher, std::size_t host) const;
  [[nodiscard]] int count(std::size_t watcher, Event::Kind kind, PeerId id) const;
  /// The data of the messages that a peer has had from another.
  [[nodiscard]] std::vector<std::string> heard(std::size_t host, std::size_t from) const;
  [[nodiscard]] View view(std::size_t host) const { return (*this)[host].view(cluster.now()); }
  [[nodiscard]] std::vector<Event> events_of(std::size_t host, Event::Kind kind) const;
  /// Until mend(), nothing passes between the hosts for which this holds and the others.
  void split(std::function<bool(std::size_t host)> is_on_one_side);
  void mend() { cluster.filter = nullptr; }
  [[nodiscard]] std::size_t size() const { return events.size(); }

  Settings settings;
  sim::Cluster cluster;
  Random random;
  std::vector<std::vector<Event>> events;  // By host, without updates.
  /// May change how the peer on that host is started.
  std::function<void(std::size_t host, sim::Cluster::Launch&)> prepare;
  sim::Cluster::Hook before_tick;
  sim::Cluster::Hook after_tick;

 private:
  std::vector<std::unique_ptr<movement::Walk>> walks_;
  Time walking_since_;
};

/// They do not compress.
[[nodiscard]] std::string random_bytes(Random& random, std::size_t size);

struct Scores {
  score::Summary summary;
  std::vector<score::Second> seconds;
};

/// What `earshot sim` finds with these flags, from seed 1 unless they name another.
[[nodiscard]] Scores simulate(const SettingTexts& flags);

}  // namespace earshot::test
