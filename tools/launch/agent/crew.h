#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/random.h"
#include "tools/analysis/run/log_reader.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/swarm/host.h"

namespace earshot::agent {

struct CrewOptions {
  std::size_t peers = 0;
  hosts::Ipv4 address = 0;
  std::uint16_t first_port = 0;  // 0 for free ones.
  std::vector<std::string> join;
  std::vector<std::string> daemon_flags;
};

/// Plans the starts of a host that takes no orders. Only its first peer uses --join: the others
/// join through those who are in, so the entry point has one caller from each host.
class Crew {
 public:
  struct Start {
    std::size_t index = 0;
    std::vector<std::string> args;
  };

  Crew(CrewOptions options, const run::RunFolder& folder);

  void note(const swarm::Host::News& news);

  /// Nothing if all have started, or the next has to wait.
  [[nodiscard]] std::optional<Start> next_start();

  [[nodiscard]] bool all_started() const { return started_ == options_.peers; }
  [[nodiscard]] std::size_t ever_joined() const { return ever_joined_; }

 private:
  struct Joiner {
    run::LogReader log;
    std::string address;
  };

  CrewOptions options_;
  const run::RunFolder& folder_;
  Random random_;
  std::size_t started_ = 0;
  std::size_t ever_joined_ = 0;
  std::map<std::size_t, Joiner> joining_;
  std::map<std::size_t, std::string> joined_;
};

}  // namespace earshot::agent
