#pragma once

#include "tools/lab/bench/curve.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::bench {

/// The bytes per second that one game server would send to the scenario's avatars. They publish
/// tracks as peers do, and each gets those in its range, in the same encoding and sealing. The
/// network is perfect, so nothing is sent twice: a real server needs more.
[[nodiscard]] Sample serve_centrally(const scenario::Scenario& scenario);

}  // namespace earshot::bench
