#pragma once

#include <list>
#include <optional>
#include <string>

#include "common/flags/command.h"
#include "peer/io/host_port.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/watch/server.h"

namespace earshot::swarm {

/// The flags that say where a real run's results go, and the servers behind them.
class Outlets {
 public:
  void declare_flags(flags::Command& command);

  /// Takes the ports and then the folder, so that a refusal leaves an earlier run alone. The
  /// servers' threads inherit the signal mask, so a RunClock must exist by now.
  const run::RunFolder& open(std::string_view command);

  /// Writes the summary and prints it.
  void publish(const run::Result& result) const;

 private:
  std::string out_;
  bool force_ = false;
  std::optional<io::HostPort> watch_;
  std::optional<io::HostPort> metrics_;
  std::optional<run::RunFolder> folder_;
  std::list<watch::Server> servers_;
};

}  // namespace earshot::swarm
