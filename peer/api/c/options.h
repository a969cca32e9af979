#pragma once

#include "peer/io/driver.h"

namespace earshot::c_api {

/// From earshot_create's options. Throws InputError.
[[nodiscard]] driver::DriverConfig parse_options(const char* const* options);

}  // namespace earshot::c_api
