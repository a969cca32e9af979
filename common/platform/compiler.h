#pragma once

// What standard C++ lacks.
namespace earshot::platform {

__extension__ using Int128 = __int128;

/// Starts to load the cache line that holds this byte.
inline void prefetch_line([[maybe_unused]] const void* byte) {
#ifdef __GNUC__
  __builtin_prefetch(byte);
  asm volatile("");  // Or GCC drops a loop that does nothing else.
#endif
}

}  // namespace earshot::platform
