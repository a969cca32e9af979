#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "common/movement/track.h"
#include "tools/lab/trace/trace_options.h"

namespace earshot::trace {

/// The movement in one trace file.
struct Recording {
  struct Entry {
    std::string id;
    movement::Track track;
  };

  /// Never empty. In order of their start; the first starts at second 0.
  std::vector<Entry> entries;
  /// Lines for the user: how the file was understood, and what was assumed.
  std::vector<std::string> notes;
  /// The format knows no joining or leaving: before and after its track, a node rests.
  bool has_fixed_nodes = false;
};

/// Throws InputError, naming the file and line, and the flag that would help.
[[nodiscard]] Recording read_trace(const std::filesystem::path& path, const TraceOptions& options,
                                   const table::Dialect& dialect = {});
[[nodiscard]] Recording parse_trace(std::string_view content, std::string_view name,
                                    const TraceOptions& options,
                                    const table::Dialect& dialect = {});

}  // namespace earshot::trace
