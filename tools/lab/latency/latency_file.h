#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "common/network/latency_matrix.h"
#include "tools/readers/table/dialect.h"

namespace earshot::latency {

enum class Unit : std::uint8_t { kDetect, kSeconds, kMilliseconds, kMicroseconds };

struct LatencyFile {
  network::LatencyMatrix matrix;
  Unit unit = Unit::kDetect;  // Of the numbers that name none. Never kDetect.
  std::string description;    // One line for the user: what was read, and what the unit rests on.
};

/// A square table; row i, column j is the RTT from i to j. It may have names above and to the left,
/// and those above may come in another order. Zero, negative, empty and "NaN" cells are missing
/// values. Throws InputError, naming the file and line.
[[nodiscard]] LatencyFile read_file(const std::filesystem::path& path, Unit unit = Unit::kDetect,
                                    const table::Dialect& dialect = {});
[[nodiscard]] LatencyFile parse(std::string_view content, std::string_view name,
                                Unit unit = Unit::kDetect, const table::Dialect& dialect = {});

}  // namespace earshot::latency
