#pragma once

#include <string>

#include "common/settings/settings.h"

namespace earshot::daemon {

/// If --map names a source, has `earshot map bake` bake it, and gives the settings the result. So
/// the baker's libraries stay out of the daemon. Throws InputError for a bad map, and
/// std::runtime_error for any other failure.
void bake_source_map(Settings& settings, const std::string& encoding);

}  // namespace earshot::daemon
