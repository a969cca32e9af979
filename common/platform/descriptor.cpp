#include "common/platform/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

namespace earshot::platform {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

void close_on_exec(int descriptor) { fcntl(descriptor, F_SETFD, FD_CLOEXEC); }

}  // namespace earshot::platform
