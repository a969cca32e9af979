#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/peer_id.h"
#include "common/platform/files.h"

namespace earshot::io {

/// Who a peer is, and which of its start-ups this is.
struct Identity {
  PeerId id{};
  std::uint64_t life = 0;                      // See NodeConfig.
  std::optional<platform::LockableFile> file;  // Locked against other processes.
};

[[nodiscard]] Identity new_identity();

/// The id in the file, which is created if absent, with a life above all earlier ones. Throws
/// InputError if the file is something else, and std::runtime_error if it is in use or unwritable.
[[nodiscard]] Identity resume_identity(const std::string& path);

}  // namespace earshot::io
