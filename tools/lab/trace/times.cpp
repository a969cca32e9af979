#include "tools/lab/trace/times.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <map>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;

constexpr Text kDigits = "0123456789";
constexpr double kHour = 3600;
constexpr double kDay = 24 * kHour;
// A time that rises by more has gone back through midnight.
constexpr double kLongestPause = 18 * kHour;

// Gives the hours to add to 0..11, if the text ended in AM or PM.
std::optional<double> take_half_of_day(std::string& text) {
  if (!text.ends_with("am") && !text.ends_with("pm")) return std::nullopt;
  const double hours = text.ends_with("pm") ? 12 : 0;
  text.erase(text.find_last_of(kDigits) + 1);
  return hours;
}

std::optional<double> parse_date(const std::string& text,
                                 std::initializer_list<const char*> forms) {
  for (const char* form : forms) {
    std::tm parts{};
    const char* end = strptime(text.c_str(), form, &parts);
    if (end == nullptr || *end != '\0') continue;
    const int year = 1900 + parts.tm_year;
    const std::chrono::year_month_day date{
        std::chrono::year(year < 100 ? year + 2000 : year),
        std::chrono::month(static_cast<unsigned>(parts.tm_mon + 1)),
        std::chrono::day(static_cast<unsigned>(parts.tm_mday))};
    if (!date.ok()) continue;
    return std::chrono::duration<double>(std::chrono::sys_days(date).time_since_epoch()).count();
  }
  return std::nullopt;
}

Moment parse_date(const std::string& text) {
  const auto plain =
      text.find_first_not_of(kDigits) == 4
          ? parse_date(text, {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"})
          : parse_date(text, {"%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%b %d %Y"});
  if (plain) return {plain, plain};
  return {parse_date(text, {"%d/%m/%Y", "%d-%m-%Y"}), parse_date(text, {"%m/%d/%Y", "%m-%d-%Y"})};
}

// "", "Z", "UTC", "+01", "+0100" or "+01:00", in seconds east of UTC.
std::optional<double> parse_zone(Text text) {
  if (text.starts_with("UTC") || text.starts_with("GMT")) text.remove_prefix(3);
  if (text.empty() || text == "Z") return 0;
  const auto hours = parse_number(text.substr(1, 2));
  const auto minutes = text.size() > 3 ? parse_number(text.substr(text.size() - 2)) : 0;
  if (!hours || !minutes) return std::nullopt;
  return (text.front() == '-' ? -60 : 60) * (*hours * 60 + *minutes);
}

// A file in order of time needs nothing more than a day at each fall.
bool unwrap_in_order(std::vector<ClockSample>& samples) {
  std::vector<ClockSample> unwrapped = samples;
  double days = 0;
  for (std::size_t at = 1; at < samples.size(); ++at) {
    const double fall = samples[at - 1].seconds - samples[at].seconds;
    if ((fall > 0 && fall <= kDay / 2) || -fall > kLongestPause) return false;
    days += fall > 0 ? kDay : 0;
    unwrapped[at].seconds += days;
  }
  samples = std::move(unwrapped);
  return true;
}

/// The longest stretch of the day without a sample, not counting the one round midnight.
struct Lull {
  double from = 0;
  double length = 0;
};

Lull longest_lull(std::vector<ClockSample> samples) {
  std::ranges::sort(samples, {}, &ClockSample::seconds);
  Lull lull;
  for (std::size_t at = 1; at < samples.size(); ++at) {
    const double length = samples[at].seconds - samples[at - 1].seconds;
    if (length > lull.length) lull = {samples[at - 1].seconds, length};
  }
  return lull;
}

}  // namespace

std::optional<double> parse_clock(Text cell, TimeUnit unit) {
  std::string text = text::to_lower(trim(cell));
  std::ranges::replace(text, ',', '.');
  const std::optional<double> half_of_day = take_half_of_day(text);
  std::vector<double> parts;
  for (const Text part : split(text, ":")) {
    const auto value = parse_number(part);
    if (!value || part.find('-') != Text::npos || (!parts.empty() && *value >= 61)) return {};
    parts.push_back(*value);
  }
  if (parts.size() == 2) {
    if (half_of_day || unit == TimeUnit::kMinutes) {
      parts.push_back(0);
    } else if (unit == TimeUnit::kSeconds || text.find('.') != std::string::npos) {
      parts.insert(parts.begin(), 0);
    } else {
      throw InputError(fmt::format(
          "{} is ambiguous: it is minutes and seconds with --trace-time-unit s, and hours and "
          "minutes with --trace-time-unit min",
          text::excerpt(cell)));
    }
  }
  if (parts.size() != 3) return std::nullopt;
  if (half_of_day && parts[0] > 12) return std::nullopt;
  if (half_of_day) parts[0] = *half_of_day + (parts[0] == 12 ? 0 : parts[0]);
  return parts[0] * kHour + parts[1] * 60 + parts[2];
}

std::optional<Moment> parse_moment(Text cell) {
  const std::size_t colon = cell.find(':');
  if (colon == Text::npos) return std::nullopt;
  const std::size_t clock_at = cell.substr(0, colon).find_last_not_of(kDigits) + 1;
  const Text date = cell.substr(0, cell.substr(0, clock_at).find_last_of(kDigits) + 1);
  if (date.empty()) return std::nullopt;
  const Text rest = cell.substr(clock_at);
  const std::size_t zone_at = std::min(rest.find_first_of("ZUG+-"), rest.size());
  const auto clock = parse_clock(rest.substr(0, zone_at), TimeUnit::kMinutes);
  const auto zone = parse_zone(rest.substr(zone_at));
  Moment moment = parse_date(std::string(date));
  if (!clock || !zone || (!moment.day_first && !moment.month_first)) return std::nullopt;
  if (moment.day_first) *moment.day_first += *clock - *zone;
  if (moment.month_first) *moment.month_first += *clock - *zone;
  return moment;
}

Midnight unwrap_midnight(std::vector<ClockSample>& samples) {
  const auto [earliest, latest] = std::ranges::minmax(samples, {}, &ClockSample::seconds);
  // From 24:00:00 on, they are durations.
  if (latest.seconds >= kDay || latest.seconds - earliest.seconds <= kDay / 2) {
    return Midnight::kNotPassed;
  }
  if (unwrap_in_order(samples)) {
    return samples.back().seconds >= kDay ? Midnight::kPassed : Midnight::kNotPassed;
  }
  bool falls = false;
  bool rises = false;
  std::map<std::size_t, double> last_of_track;
  for (const auto& [seconds, track] : samples) {
    double& last = last_of_track.emplace(track, seconds).first->second;
    falls = falls || last - seconds > kDay / 2;
    rises = rises || (seconds - last > kDay / 2 && seconds - last <= kLongestPause);
    last = seconds;
  }
  const Lull lull = longest_lull(samples);
  if (lull.length <= kDay / 2 || rises) return falls ? Midnight::kUnclear : Midnight::kNotPassed;
  for (ClockSample& sample : samples) sample.seconds += sample.seconds <= lull.from ? kDay : 0;
  return Midnight::kPassed;
}

}  // namespace earshot::trace
