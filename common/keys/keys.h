#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::keys {

using Key = std::array<unsigned char, 32>;

/// A world's keys. The first seals what is sent, and each opens what arrives. None for a public
/// world.
using Keys = std::vector<Key>;

inline constexpr std::size_t kMaxKeys = 4;

/// Call before any other use of libsodium.
void start_sodium();

[[nodiscard]] Key fresh_key();

/// At least one. Throws InputError, naming the file and the line but never quoting it.
[[nodiscard]] Keys parse(std::string_view content, std::string_view name);
[[nodiscard]] Keys read_file(const std::filesystem::path& path);

[[nodiscard]] std::string to_text(const Keys& keys);
/// For its owner alone, unless it replaces a file, whose mode and owner it keeps. A reader finds
/// either the old keys or the new. Throws std::runtime_error.
void write_file(const std::filesystem::path& path, const Keys& keys);

}  // namespace earshot::keys
