#include "peer/io/arrival_clock.h"

#include <algorithm>

namespace earshot::io {

Time ArrivalClock::arrival(std::optional<Duration> stamp, ClockReading now) const {
  // The two clocks cannot be read at the very same moment.
  constexpr Duration kSlack = std::chrono::milliseconds(2);
  if (!stamp) return empty_.monotonic;

  // After a step of the wall clock, a stamp fits the clock as it was or as it is. In doubt take
  // the earliest time, since an old record must never pass for a fresh one.
  std::optional<Time> earliest;
  for (const ClockReading& reading : {empty_, now}) {
    const Time time = reading.monotonic + (*stamp - reading.wall);
    if (time < empty_.monotonic - kSlack || time > now.monotonic + kSlack) continue;
    earliest = std::min(time, earliest.value_or(time));
  }
  return std::clamp(earliest.value_or(empty_.monotonic), empty_.monotonic, now.monotonic);
}

}  // namespace earshot::io
