#pragma once

#include "peer/api/commands.h"
#include "proto/control.pb.h"

namespace earshot::control {

/// For a request that is no query. Throws InputError for one that lacks a field, or has a bad one.
[[nodiscard]] api::Command command_of(const Request& request);

}  // namespace earshot::control
