#include "tools/lab/trace/recording.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tools/lab/trace/formats.h"
#include "tools/readers/encoding/encoding.h"

namespace earshot::trace {
namespace {

constexpr double kLargestValue = 1e12;
constexpr double kLargestHeight = 1e9;

bool has_table_flags(const TraceOptions& options) {
  return !options.columns.empty() || options.frame_rate > 0 ||
         options.time_unit != TimeUnit::kDetect || options.date_order != DateOrder::kDetect;
}

Format detect_format(std::string_view content, std::string_view name, const TraceOptions& options) {
  if (options.format != Format::kDetect) return options.format;
  if (looks_like_setdest(content)) return Format::kSetdest;
  return !has_table_flags(options) && looks_like_bonnmotion(content, name) ? Format::kBonnMotion
                                                                           : Format::kTable;
}

Recording read_format(std::string_view content, std::string_view name, const TraceOptions& options,
                      const table::Dialect& dialect) {
  const Format format = detect_format(content, name, options);
  if (format == Format::kTable) return read_table(content, name, options, dialect);
  if (has_table_flags(options)) {
    throw InputError(
        fmt::format("--trace-columns, --trace-fps, --trace-time-unit and --trace-date-order are "
                    "for tables, and {} is not one",
                    name));
  }
  return format == Format::kSetdest ? read_setdest(content, name) : read_bonnmotion(content, name);
}

void check_kind_of_file(std::string_view content, std::string_view name) {
  const auto first = content.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) throw InputError(fmt::format("{} is empty", name));
  if (content[first] == '{' || content[first] == '<') {
    throw InputError(fmt::format(
        "{} looks like JSON or XML; a trace is a table, an ns-2 setdest or a BonnMotion file",
        name));
  }
  if (text::to_lower(name).ends_with(".params")) {
    throw InputError(fmt::format(
        "{} holds only BonnMotion's parameters; give the .movements file beside it", name));
  }
}

}  // namespace

Recording read_trace(const std::filesystem::path& path, const TraceOptions& options,
                     const table::Dialect& dialect) {
  return parse_trace(encoding::read_file(path, dialect.encoding), path.string(), options, dialect);
}

Recording parse_trace(std::string_view content, std::string_view name, const TraceOptions& options,
                      const table::Dialect& dialect) {
  if (options.frame_rate > 0 && options.time_unit != TimeUnit::kDetect) {
    throw InputError("give --trace-fps or --trace-time-unit, not both");
  }
  check_kind_of_file(content, name);
  Recording recording = read_format(content, name, options, dialect);
  auto& entries = recording.entries;
  for (const std::string& id : options.skipped_ids) {
    if (std::erase_if(entries, [&](const auto& entry) { return entry.id == id; }) == 0) {
      throw InputError(fmt::format("--trace-skip: {} has no track {}", name, text::excerpt(id)));
    }
  }
  if (entries.empty()) throw InputError(fmt::format("{} holds no track", name));

  std::ranges::stable_sort(entries, {},
                           [](const auto& entry) { return entry.track.start_seconds(); });
  const double first_second = entries.front().track.start_seconds();
  for (auto& [id, track] : entries) {
    std::vector<movement::TrackPoint> points = track.points();
    for (auto& [seconds, position, pose] : points) {
      seconds -= first_second;
      position = {position.x * options.scale.x, position.y * options.scale.y};
      if (pose.height) *pose.height *= options.scale.x;
      if (std::abs(pose.height.value_or(0)) > kLargestHeight) {
        throw InputError(fmt::format("{}: track {} has a z beyond {:g}", name, text::excerpt(id),
                                     kLargestHeight));
      }
      if (!(seconds <= kLargestValue && length(position) <= kLargestValue)) {
        throw InputError(fmt::format("{}: track {} has a time or a coordinate beyond {:g}", name,
                                     text::excerpt(id), kLargestValue));
      }
    }
    track = movement::Track(std::move(points));
  }
  return recording;
}

}  // namespace earshot::trace
