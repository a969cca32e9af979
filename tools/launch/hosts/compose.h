#pragma once

#include <memory>

#include "tools/launch/hosts/scheduler.h"

namespace earshot::hosts {

/// Each host is a container of a compose project, on a network of its own. The launcher speaks to
/// it over its standard input and output, so no port is opened and no folder shared.
[[nodiscard]] std::unique_ptr<Scheduler> use_compose(const scenario::Scenario& scenario,
                                                     const HostOptions& options);

}  // namespace earshot::hosts
