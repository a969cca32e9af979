#pragma once

#include <string_view>

#include "tools/lab/trace/recording.h"

// One reader for each format. They return tracks as the file has them: unscaled and in its order.
namespace earshot::trace {

[[nodiscard]] Recording read_table(std::string_view content, std::string_view name,
                                   const TraceOptions& options, const table::Dialect& dialect);

[[nodiscard]] bool looks_like_setdest(std::string_view content);
[[nodiscard]] Recording read_setdest(std::string_view content, std::string_view name);

[[nodiscard]] bool looks_like_bonnmotion(std::string_view content, std::string_view name);
[[nodiscard]] Recording read_bonnmotion(std::string_view content, std::string_view name);

}  // namespace earshot::trace
