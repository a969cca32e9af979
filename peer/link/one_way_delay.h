#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "common/base/time.h"

namespace earshot::link {

/// Measures how long this end's datagrams queue on a link, apart from the way back. The receiver
/// reports the quickest of the last few, so that jitter does not look like a queue. The two clocks
/// need not agree.
class OneWayDelay {
 public:
  void note_arrival(std::uint8_t link_sequence, Time arrived);
  /// For a pong. The sender is taken to send once a tick.
  [[nodiscard]] std::uint32_t report(Duration tick) const;

  void note_departure(std::uint8_t link_sequence, Time sent);
  /// How much longer that datagram took than the link's quickest.
  [[nodiscard]] std::optional<Duration> excess_of(std::uint32_t report);

 private:
  struct Arrival {
    std::uint8_t link_sequence = 0;
    std::uint16_t stamp = 0;
  };

  std::array<Arrival, 8> arrivals_{};  // The newest is last.
  std::uint8_t arrival_count_ = 0;
  std::uint8_t last_departure_ = 0;
  std::array<std::uint16_t, 32> departures_{};
  std::optional<int> quickest_;  // A difference of stamps.
};

}  // namespace earshot::link
