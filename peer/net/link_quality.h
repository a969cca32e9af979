#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "common/base/time.h"
#include "proto/wire.pb.h"

namespace earshot::net {

/// What the answer to a ping shows of the way there.
struct Echo {
  Time sent;
  std::uint64_t sent_bytes = 0;  // The sender's total, with the ping's datagram.
  Duration rtt{};
  /// How much longer it took than the link's quickest. The two clocks need not agree for that.
  std::optional<Duration> queued;
  std::uint32_t datagrams = 0;  // On this link since the last echo,
  std::uint32_t lost = 0;       // and those of them that did not arrive.
};

/// Measures one link with pings: its round trip, its loss each way, and how long our datagrams
/// queue on it.
class LinkQuality {
 public:
  void note_arrival(std::uint8_t link_sequence);
  void note_ping_arrival(std::uint8_t link_sequence, Time arrived);
  [[nodiscard]] bool owes_pong() const { return owed_.has_value(); }
  /// When the ping arrived that a pong is owed for.
  [[nodiscard]] Time pinged() const { return owed_->arrived; }
  void write_pong(Time now, wire::Pong& pong) const;
  void note_pong_sent() { owed_.reset(); }

  /// Gives the link sequence of the next datagram.
  [[nodiscard]] std::uint8_t next_sequence() { return static_cast<std::uint8_t>(sent_++); }
  /// Whether it is time to measure again.
  [[nodiscard]] bool wants_ping(Time now, bool eagerly) const;
  /// The next datagram holds a ping, and brings the sender's total to `sent_bytes`.
  void note_ping(Time now, std::uint64_t sent_bytes);
  /// Nothing unless it answers a recent ping. `usual_queue` is what the sender's other links show,
  /// which a new link must not take for the length of its way.
  [[nodiscard]] std::optional<Echo> note_pong(const wire::Pong& pong, Time arrived,
                                              Duration usual_queue);
  /// The way has changed, so its quickest time is measured anew.
  void forget_quickest() { quickest_ms_.reset(); }

  [[nodiscard]] std::optional<Duration> rtt() const { return rtt_; }
  [[nodiscard]] Duration quickest_rtt() const { return quickest_rtt_; }
  /// Of the incoming datagrams.
  [[nodiscard]] double loss() const { return loss_; }

 private:
  struct Ping {
    Time time = kLongAgo;
    std::uint32_t datagrams = 0;  // On this link, with itself.
    std::uint64_t sent_bytes = 0;
  };
  struct Owed {
    std::uint8_t link_sequence = 0;
    std::uint32_t received = 0;
    Time arrived;
  };
  struct Tally {
    std::uint32_t sent = 0;
    std::uint32_t received = 0;
  };

  [[nodiscard]] std::optional<Duration> judge_way(int way_ms, Duration usual_queue, Duration rtt);

  std::optional<std::uint8_t> newest_;
  std::uint32_t received_ = 0;
  double loss_ = 0;
  std::optional<Owed> owed_;

  std::uint32_t sent_ = 0;
  std::array<Ping, 6> pings_{};     // The newest is first.
  Time answered_ = kLongAgo;        // When the last ping that got its answer was sent.
  std::optional<Tally> tally_;      // As of that one.
  std::optional<int> quickest_ms_;  // A difference of the two clocks.
  std::optional<Duration> rtt_;
  Duration quickest_rtt_ = Duration::max();
};

}  // namespace earshot::net
