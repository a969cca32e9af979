#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tools/lab/scenario/scenario.h"
#include "tools/launch/hosts/remote_hosts.h"

namespace earshot::hosts {

/// What the flags say about hosts.
struct HostOptions {
  std::size_t count = 0;  // 0 until a default has been chosen.
  std::string interface;
  std::string image;
  std::vector<std::string> slurm_options;
  std::vector<std::string> ssh_hosts;
  std::vector<std::string> ssh_options;
  std::string remote_program;  // Where the nodes have earshot.
  std::uint16_t launcher_port = 0;
};

/// Has Docker, Slurm or ssh run `earshot host` on each host. A constructor only checks that this
/// can work, and throws if not. The destructor leaves nothing behind.
class Scheduler {
 public:
  virtual ~Scheduler() = default;

  /// The hosts will turn up in `hosts`. Returns early on an interrupt. Throws std::runtime_error.
  virtual void launch(const run::RunFolder& folder, RemoteHosts& hosts, swarm::RunClock& clock) = 0;

  /// While hosts are awaited. Throws std::runtime_error if they will never all come.
  virtual void check() = 0;

  /// Whether all hosts share one machine's cores.
  [[nodiscard]] virtual bool is_one_machine() const = 0;

  /// Lines to add to an error, if a host does not come.
  [[nodiscard]] virtual std::string advice() const { return ""; }

  /// For the summary.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }
};

/// Waits for every host, and tells each its address and its clock. False on an interrupt.
[[nodiscard]] bool muster(const scenario::Scenario& scenario, const HostOptions& options,
                          Scheduler& scheduler, RemoteHosts& hosts, swarm::RunClock& clock);

}  // namespace earshot::hosts
