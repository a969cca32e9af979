#pragma once

#include <cstddef>
#include "common/platform/compiler.h"

namespace earshot {

inline constexpr std::size_t kCacheLineBytes = 64;

/// Starts to load these bytes into the cache. With many peers on a machine each tick starts cold,
/// and loads that are started together wait for memory only once.
inline void prefetch(const void* start, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLineBytes) {
    platform::prefetch_line(static_cast<const char*>(start) + offset);
  }
}

}  // namespace earshot
