#pragma once

#include <filesystem>

namespace earshot::watch {

/// Scores logs that came without frames, such as those of `earshot host --out`, into a new run's
/// folder without logs. Throws InputError if there are none, or they hold no positions.
void rescore(const std::filesystem::path& from, const std::filesystem::path& into);

}  // namespace earshot::watch
