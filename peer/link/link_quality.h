#pragma once

#include <cstdint>
#include <optional>

#include "common/base/time.h"

namespace earshot::link {

/// One link's round-trip time, and the share of its incoming datagrams that were lost.
class LinkQuality {
 public:
  void note_arrival(std::uint8_t link_sequence);

  /// Whether it is time to measure again.
  [[nodiscard]] bool wants_ping(Time now, bool eagerly) const;
  void note_ping(std::uint8_t link_sequence, Time now);
  /// The round trip that the answer shows, if it is the answer to the last ping.
  std::optional<Duration> note_pong(std::uint32_t link_sequence, Duration held, Time arrived);

  /// Of the datagrams since it last told. Zero while they are too few to tell.
  [[nodiscard]] std::uint32_t take_lost_percent();

  [[nodiscard]] std::optional<Duration> rtt() const { return rtt_; }
  [[nodiscard]] double loss() const { return loss_; }

 private:
  std::optional<std::uint8_t> newest_;
  double loss_ = 0;
  std::uint32_t lately_sent_ = 0;
  std::uint32_t lately_arrived_ = 0;
  std::optional<Duration> rtt_;
  std::optional<std::uint8_t> awaited_;
  Time pinged_ = kLongAgo;
};

}  // namespace earshot::link
