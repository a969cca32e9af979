#pragma once

#include <optional>

#include "common/base/time.h"

namespace earshot::io {

/// Both clocks, read at one moment.
struct ClockReading {
  Time monotonic;
  Duration wall{};
};

/// Turns the kernel's arrival stamps, which are wall time, into monotonic time. Whatever the wall
/// clock does, the result lies between the last moment the socket was empty and now.
class ArrivalClock {
 public:
  explicit ArrivalClock(ClockReading opened) : empty_(opened) {}

  /// Every datagram that came before this moment has been read.
  void found_empty(ClockReading at) { empty_ = at; }

  [[nodiscard]] Time arrival(std::optional<Duration> stamp, ClockReading now) const;

 private:
  ClockReading empty_;
};

}  // namespace earshot::io
