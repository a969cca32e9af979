#pragma once

#include <vector>

#include "common/base/time.h"
#include "common/geometry/area.h"
#include "common/settings/settings.h"
#include "peer/net/path.h"

namespace earshot::objects {

/// A peer that may hold objects of our AOI.
struct Helper {
  net::Endpoint peer;
  Area aoi;
  Time seen;  // When its AOI was there.
};

/// Those that best cover the AOI, as the settings rank them.
[[nodiscard]] std::vector<Helper> choose_helpers(const Settings& settings, Time now,
                                                 const Area& aoi, std::vector<Helper> candidates);

}  // namespace earshot::objects
