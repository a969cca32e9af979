#pragma once

#include <filesystem>
#include <optional>

#include "common/base/time.h"

// The file by which a launcher tells its daemons when the scenario begins, on the run's clock.

namespace earshot::member {

/// A reader finds the whole file or none. Throws std::runtime_error.
void write_second_zero(const std::filesystem::path& path, Time second_zero);

/// Nothing until the file is there. Throws InputError if it holds something else.
[[nodiscard]] std::optional<Time> read_second_zero(const std::filesystem::path& path);

}  // namespace earshot::member
