#include "common/trace/cells.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "common/base/numbers.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;

std::optional<double> parse_clock(Text text) {
  std::string with_point(text);
  std::ranges::replace(with_point, ',', '.');
  const auto parts = split(with_point, ":");
  if (parts.size() != 3) return std::nullopt;
  double seconds = 0;
  for (const Text part : parts) {
    const auto value = parse_number(part);
    if (!value || *value < 0) return std::nullopt;
    seconds = seconds * 60 + *value;
  }
  return seconds;
}

std::optional<double> parse_date(Text text) {
  const auto field = [&](std::size_t at, std::size_t size) {
    return static_cast<unsigned>(
        std::clamp(parse_number(text.substr(at, size)).value_or(0), 0., 9999.));
  };
  const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(field(0, 4))),
                                         std::chrono::month(field(5, 2)),
                                         std::chrono::day(field(8, 2))};
  if (!date.ok()) return std::nullopt;
  return std::chrono::duration<double>(std::chrono::sys_days(date).time_since_epoch()).count();
}

// "", "Z", "+01", "+0100" or "+01:00", in seconds east of UTC.
std::optional<double> parse_zone(Text text) {
  if (text.empty() || text == "Z") return 0;
  const auto hours = parse_number(text.substr(1, 2));
  const auto minutes = text.size() > 3 ? parse_number(text.substr(text.size() - 2)) : 0;
  if (!hours || !minutes) return std::nullopt;
  return (text.front() == '-' ? -60 : 60) * (*hours * 60 + *minutes);
}

}  // namespace

std::optional<double> parse_time(const text::Table& table, Text cell) {
  if (cell.find(':') == Text::npos) return table.number(cell);
  constexpr std::size_t kDateSize = 10;
  const bool dated =
      cell.size() > kDateSize && cell[4] == cell[7] && (cell[4] == '-' || cell[4] == '/');
  if (!dated) return parse_clock(cell);
  const Text rest = cell.substr(kDateSize + 1);
  const std::size_t zone_at = std::min(rest.find_first_of("Z+-"), rest.size());
  const auto date = parse_date(cell);
  const auto clock = parse_clock(rest.substr(0, zone_at));
  const auto zone = parse_zone(rest.substr(zone_at));
  if (!date || !clock || !zone) return std::nullopt;
  return *date + *clock - *zone;
}

std::string normal_id(const text::Table& table, Text cell) {
  const auto value = table.number(cell);
  const bool whole = value && *value == std::floor(*value) && std::abs(*value) < 1e15;
  return whole ? std::to_string(std::llround(*value)) : std::string(cell);
}

}  // namespace earshot::trace
