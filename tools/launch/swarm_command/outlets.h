#pragma once

#include <list>
#include <optional>
#include <string>

#include "common/flags/command.h"
#include "peer/io/host_port.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/watch/server.h"
#include "tools/lab/sweep/sweep_folder.h"

namespace earshot::swarm {

/// The flags that say where a real run's results go, and the servers behind them.
class Outlets {
 public:
  void declare_flags(flags::Command& command);

  /// Takes the ports and then the folder, so that a refusal leaves an earlier run alone. The
  /// servers' threads inherit the signal mask, so a RunClock must exist by now.
  /// After open_sweep(), each run has a name, and the servers move on to it.
  const run::RunFolder& open(std::string_view command, const std::string& name_in_sweep = "");
  const sweep::SweepFolder& open_sweep(const sweep::Sweep& sweep);

  void print(const run::Result& result) const;

  [[nodiscard]] std::optional<std::uint64_t> log_limit() const { return log_limit_; }

 private:
  void take_ports();

  std::string out_;
  bool force_ = false;
  std::optional<io::HostPort> watch_;
  std::optional<io::HostPort> metrics_;
  std::optional<std::uint64_t> log_limit_;
  std::optional<sweep::SweepFolder> sweep_folder_;
  std::optional<run::RunFolder> folder_;
  std::list<watch::Server> servers_;
};

}  // namespace earshot::swarm
