#include "tools/launch/swarm/host.h"

#include <fmt/core.h>

#include "tools/launch/swarm/process.h"

namespace earshot::swarm {

std::string Host::Exit::describe() const {
  const std::string text = fmt::format("peer {} {}", index, cause);
  return text + (last_output.empty() ? ", and printed nothing"
                                     : "; its last output:" + indented(last_output));
}

}  // namespace earshot::swarm
