#pragma once

// Include this beside Asio. It brings in Windows' headers, which make macros of some of our words.
#ifdef _WIN32
#include "common/platform/windows/system.h"
#undef STRICT
#undef near
#undef far
#undef NEAR
#undef FAR
#define NEAR
#define FAR
#endif
