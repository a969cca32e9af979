#pragma once

#include <string>
#include <string_view>

#include "tools/analysis/run/json.h"

namespace earshot::watch {

/// One peer's `second`, `upload`, `download`, `in_aoi` and `missed_count` from a line of
/// frames.jsonl. All but the first are left out if it is absent.
[[nodiscard]] run::Json peer_in_frame(std::string_view peer, int second, const std::string& frame);

}  // namespace earshot::watch
