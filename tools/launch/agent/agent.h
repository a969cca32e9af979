#pragma once

#include <optional>
#include <string>

#include "common/settings/setting_table.h"
#include "peer/io/host_port.h"
#include "tools/lab/scenario/options.h"
#include "tools/launch/agent/crew.h"

namespace earshot::agent {

struct AgentOptions {
  bool has_launcher = false;
  std::optional<io::HostPort> launcher;  // Else it is on standard input and output.
  std::string token;
  std::string name;  // In place of the machine's.
  std::string out;   // Keeps the logs here too.
  bool has_key_file = false;
  bool force = false;

  /// Without peers of its own, the host takes the launcher's orders, and ends when that does.
  CrewOptions crew;
  scenario::ScenarioOptions faults;  // Only its fault flags count.
  std::string interface;
  Settings settings;  // Complete.
};

/// Runs one host's daemons until it is dismissed or gets SIGINT or SIGTERM. Returns the exit
/// status.
[[nodiscard]] int run_agent(AgentOptions options);

}  // namespace earshot::agent
