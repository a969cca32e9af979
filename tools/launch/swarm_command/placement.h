#pragma once

#include <memory>
#include <string>

#include "common/flags/command.h"
#include "tools/launch/hosts/scheduler.h"

namespace earshot::swarm {

/// The flags that say where a swarm's daemons run.
struct Placement {
  std::string on = "local";
  hosts::HostOptions hosts;
  bool is_public = false;

  void declare_flags(flags::Command& command);
  /// After they are parsed. Throws InputError.
  void complete();

  [[nodiscard]] bool is_local() const { return on == "local"; }
  /// Unless it is local.
  [[nodiscard]] std::unique_ptr<hosts::Scheduler> make_scheduler(
      const scenario::Scenario& scenario) const;
};

}  // namespace earshot::swarm
