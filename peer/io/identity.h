#pragma once

#include <cstdint>
#include <string>

#include "common/base/peer_id.h"
#include "peer/io/descriptor.h"

namespace earshot::driver {

/// From the operating system, never from a seed.
[[nodiscard]] std::uint64_t system_entropy();

struct Identity {
  PeerId id{};
  std::uint64_t life = 0;  // See NodeConfig.
  Descriptor lock;         // Keeps other processes from the file while this one runs.
};

[[nodiscard]] Identity new_identity();

/// The id in the file, which is created if absent, with a life above all earlier ones. Throws
/// InputError if the file is something else, and std::runtime_error if it is in use or unwritable.
[[nodiscard]] Identity resume_identity(const std::string& path);

}  // namespace earshot::driver
