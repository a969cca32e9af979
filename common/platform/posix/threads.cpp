#include "common/platform/threads.h"

#include <dlfcn.h>

#include <csignal>
#include <memory>
#include <mutex>

namespace earshot::platform {
namespace {

void restore_mask(const sigset_t* mask) { pthread_sigmask(SIG_SETMASK, mask, nullptr); }

// In a program it finds nothing to open, and there is nothing to unload either.
void pin_own_library() {
  static const char inside = 0;
  if (Dl_info own{}; dladdr(&inside, &own) != 0)
    dlopen(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

}  // namespace

std::thread start_thread(std::function<void()> work) {
  static std::once_flag pinned;
  std::call_once(pinned, pin_own_library);
  // A thread starts with the mask of the one that made it.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  const std::unique_ptr<const sigset_t, decltype(&restore_mask)> restorer(&before, restore_mask);
  return std::thread(std::move(work));
}

FineTimers::FineTimers() = default;
FineTimers::~FineTimers() = default;

}  // namespace earshot::platform
