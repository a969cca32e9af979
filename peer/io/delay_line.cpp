#include "peer/io/delay_line.h"

#include <algorithm>

#include "common/base/clock.h"

namespace earshot::io {

void DelayLine::drain(const std::function<void(const Arrival&)>& take) {
  source_.drain([this](const Arrival& arrival) { put(arrival); });
  take_due(monotonic_now(), take);
}

Time DelayLine::next_release() const {
  return std::min(held_.empty() ? Time::max() : held_.begin()->first, source_.next_release());
}

void DelayLine::put(const Arrival& arrival) {
  for (const Time time : fate_of(arrival)) {
    if (held_.size() < kMaxHeld)
      held_.emplace(time, Held{arrival.from, std::string(arrival.payload), arrival.to});
  }
}

void DelayLine::take_due(Time now, const std::function<void(const Arrival&)>& take) {
  while (!held_.empty() && held_.begin()->first <= now) {
    const auto due = held_.extract(held_.begin());
    take({due.key(), due.mapped().from, due.mapped().payload, due.mapped().to});
  }
}

}  // namespace earshot::io
