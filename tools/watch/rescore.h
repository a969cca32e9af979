#pragma once

#include <cstdint>
#include <filesystem>

namespace earshot::watch {

/// It holds all lines at once.
inline constexpr std::uintmax_t kMaxRescoredBytes = std::uintmax_t{4} << 30U;

/// Scores logs that came without frames, such as those of `earshot host --out`, into a new run's
/// folder without logs. Throws InputError if there are none, or they hold no positions.
void rescore(const std::filesystem::path& from, const std::filesystem::path& into);

}  // namespace earshot::watch
