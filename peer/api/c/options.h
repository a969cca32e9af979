#pragma once

#include "peer/bot/itinerary.h"
#include "peer/io/driver.h"

namespace earshot::c_api {

/// What earshot_create was given.
struct Options {
  io::DriverConfig driver;
  bot::Itinerary itinerary;
  bool has_own_thread = false;
};

/// Throws InputError.
[[nodiscard]] Options parse_options(const char* const* options);

}  // namespace earshot::c_api
