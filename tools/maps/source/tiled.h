#pragma once

#include "tools/maps/source/source.h"

namespace earshot::map_source {

/// See read_source().
[[nodiscard]] Source read_tiled(const std::filesystem::path& path, const std::string& text,
                                const ReadOptions& options);

}  // namespace earshot::map_source
