#pragma once

#include <optional>

#include "tools/readers/table/table.h"

namespace earshot::trace {

struct FrameRate {
  double rate = 0;
  std::size_t line = 0;
};

/// From a remark such as "framerate: 16", or failing that "recorded at 25 fps", but never from a
/// file's name. Throws InputError, naming --trace-fps, if two remarks of one kind disagree.
[[nodiscard]] std::optional<FrameRate> find_frame_rate(const table::Table& table);

}  // namespace earshot::trace
