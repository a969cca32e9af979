#pragma once

#include <cstddef>

namespace earshot {

inline constexpr std::size_t kCacheLineBytes = 64;

/// Starts to load these bytes into the cache. With many peers on a machine each tick starts cold,
/// and loads that are started together wait for memory only once.
inline void prefetch([[maybe_unused]] const void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef __GNUC__
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLineBytes) {
    __builtin_prefetch(static_cast<const char*>(start) + offset);
    asm volatile("");  // Or GCC drops a loop that does nothing else.
  }
#endif
}

}  // namespace earshot
