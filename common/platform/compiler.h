#pragma once

#ifdef _MSC_VER
#include <__msvc_int128.hpp>
#endif

// What standard C++ lacks.
namespace earshot::platform {

#ifdef _MSC_VER
using Int128 = std::_Signed128;
#else
__extension__ using Int128 = __int128;
#endif

#ifdef _WIN32
inline constexpr bool kIsWindows = true;
#else
inline constexpr bool kIsWindows = false;
#endif

/// Starts to load the cache line that holds this byte.
inline void prefetch_line([[maybe_unused]] const void* byte) {
#ifdef __GNUC__
  __builtin_prefetch(byte);
  asm volatile("");  // Or GCC drops a loop that does nothing else.
#endif
}

}  // namespace earshot::platform
