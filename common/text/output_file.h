#pragma once

#include <filesystem>
#include <string_view>

namespace earshot::text {

/// Throws InputError, naming the flag and --force, if writing there would replace a file. An empty
/// file, as mktemp makes, and a device or a pipe hold nothing to lose. Call it before long work.
void refuse_to_replace(std::string_view flag, const std::filesystem::path& path, bool force);

/// All or nothing, so that a full disk does not cost the earlier file. That keeps its permissions,
/// and a link stays a link. Throws std::runtime_error, naming the file and the cause.
void save_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace earshot::text
