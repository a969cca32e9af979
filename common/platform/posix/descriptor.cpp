#include "common/platform/descriptor.h"

#include <unistd.h>

namespace earshot::platform {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

}  // namespace earshot::platform
