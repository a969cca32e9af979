#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/identity/player_file.h"
#include "common/platform/files.h"

namespace earshot::io {

/// A player, and the file that keeps it.
struct Identity : identity::Player {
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
