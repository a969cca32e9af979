#pragma once

#include "common/map/format.h"

namespace earshot::map {

/// Whether every index and number is within range, so that no use of the map can go astray. A
/// checksum alone would trust whoever made the file.
[[nodiscard]] bool is_sound(const Header& header, const Content<Viewed>& content);

}  // namespace earshot::map
