#include "common/platform/descriptor.h"

#include "common/platform/windows/system.h"

namespace earshot::platform {

Descriptor::~Descriptor() {
  if (number_ >= 0) CloseHandle(handle_of(*this));
}

}  // namespace earshot::platform
