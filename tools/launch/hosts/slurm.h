#pragma once

#include <memory>

#include "tools/launch/hosts/scheduler.h"

namespace earshot::hosts {

/// Each host is a node of one srun job. It connects back over TCP, with a token from its
/// environment.
[[nodiscard]] std::unique_ptr<Scheduler> use_slurm(const scenario::Scenario& scenario,
                                                   const HostOptions& options);

/// Nothing outside an allocation.
[[nodiscard]] std::optional<std::size_t> nodes_of_allocation();

}  // namespace earshot::hosts
