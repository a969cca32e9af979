#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/geometry/vec2.h"
#include "tools/readers/table/dialect.h"

namespace earshot::trace {

enum class Format : std::uint8_t { kDetect, kTable, kSetdest, kBonnMotion };
enum class TimeUnit : std::uint8_t {
  kDetect,
  kSeconds,
  kMilliseconds,
  kMicroseconds,
  kNanoseconds,
  kMinutes,
  kHours,
  kDays
};
enum class AngleUnit : std::uint8_t { kDetect, kRadians, kDegrees, kNone };
enum class DateOrder : std::uint8_t { kDetect, kDayFirst, kMonthFirst };

/// Names the track of the rows that have no id.
inline constexpr const char* kNoId = "-";

/// What the user says about a trace, beyond what the file says.
struct TraceOptions {
  Format format = Format::kDetect;
  double frame_rate = 0;  // 0: what the file says.
  TimeUnit time_unit = TimeUnit::kDetect;
  DateOrder date_order = DateOrder::kDetect;
  AngleUnit heading_unit = AngleUnit::kDetect;
  Vec2 scale{1, 1};
  /// A role or a header's name for each column, as in "frame,id,x,y". Empty: detect.
  std::string columns;
  std::vector<std::string> skipped_ids;

  friend bool operator==(const TraceOptions&, const TraceOptions&) = default;
};

}  // namespace earshot::trace
