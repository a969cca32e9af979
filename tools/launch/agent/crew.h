#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/random.h"
#include "common/network/router.h"
#include "tools/analysis/run/log_reader.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/launch/agent/ports.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/swarm/host.h"

namespace earshot::agent {

struct CrewOptions {
  std::size_t peers = 0;
  hosts::Ipv4 address = 0;
  std::uint16_t first_port = 0;  // 0 for free ones.
  std::vector<std::string> join;
  std::vector<std::string> daemon_flags;
  network::Faults network;  // Its latency matrix and its partitions count.
  network::NatKind nat = network::NatKind::kNone;
};

/// Plans the starts of a host that takes no orders. Only its first peer uses --join: the others
/// join through those who are in, so the entry point has one caller from each host.
class Crew {
 public:
  Crew(CrewOptions options, const run::RunFolder& folder);

  void note(const swarm::Host::News& news);

  /// Nothing if all have started, or the next has to wait.
  [[nodiscard]] std::optional<swarm::Host::Start> next_start();

  /// Draws so many of those who are in, and forgets them. The first peer is spared, since other
  /// hosts may join through it.
  [[nodiscard]] std::vector<std::size_t> draw_victims(std::size_t count);
  void add_one() { ++wanted_; }

  [[nodiscard]] bool all_started() const { return started_ == wanted_; }
  /// Whether all of the first have joined or ended, at some time.
  [[nodiscard]] bool has_settled() const { return has_settled_; }
  [[nodiscard]] std::size_t joined() const { return joined_.size(); }
  [[nodiscard]] std::size_t ever_joined() const { return ever_joined_; }

 private:
  struct Joiner {
    run::LogReader log;
    std::string address;
  };

  [[nodiscard]] std::vector<std::string> entry_points();

  CrewOptions options_;
  const run::RunFolder& folder_;
  Random random_;
  Ports ports_;
  std::size_t first_row_ = random_.below(UINT16_MAX);  // Of a latency matrix, so that hosts differ.
  std::size_t wanted_ = options_.peers;
  bool has_settled_ = false;
  std::size_t started_ = 0;
  std::size_t ever_joined_ = 0;
  std::map<std::size_t, Joiner> joining_;
  std::map<std::size_t, std::string> joined_;
};

}  // namespace earshot::agent
