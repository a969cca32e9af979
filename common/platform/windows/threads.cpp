#include "common/platform/threads.h"

#include "common/platform/windows/system.h"
// After it.
#include <mmsystem.h>

namespace earshot::platform {

std::thread start_thread(std::function<void()> work) {
  static const wchar_t inside = 0;
  HMODULE pinned = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     &inside, &pinned);
  return std::thread(std::move(work));
}

FineTimers::FineTimers() { timeBeginPeriod(1); }
FineTimers::~FineTimers() { timeEndPeriod(1); }

}  // namespace earshot::platform
