#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/peer_id.h"
#include "common/keys/keys.h"
#include "common/platform/files.h"

namespace earshot::io {

/// Who a peer is, and which of its start-ups this is.
struct Identity {
  keys::Key seed{};        // Of the player's key pair, from which the id follows.
  std::uint64_t life = 0;  // See identity::Card.
  /// The id that a file of format 1 had. It grants nothing.
  std::optional<PeerId> former_id;
  bool was_migrated = false;                   // Just now.
  std::optional<platform::LockableFile> file;  // Locked against other processes.
};

[[nodiscard]] Identity new_identity();

/// The key in the file, which is created if absent and migrated if old, with a life above all
/// earlier ones. Throws InputError if the file is something else, or is old and read-only, and
/// std::runtime_error if it is in use or unwritable.
[[nodiscard]] Identity resume_identity(const std::string& path);

/// The same for a tool. It leaves a file that has a key as it is, and a running peer may hold that.
[[nodiscard]] Identity inspect_identity(const std::string& path);

}  // namespace earshot::io
