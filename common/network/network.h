#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/random.h"
#include "common/base/time.h"
#include "common/network/faults.h"

namespace earshot::network {

/// When the copies of one datagram arrive, earliest first: none, one or two.
class Arrivals {
 public:
  Arrivals() = default;
  explicit Arrivals(Time only) : times_{only}, size_(1) {}
  Arrivals(Time first, Time second) : times_{first, second}, size_(2) {}

  [[nodiscard]] const Time* begin() const { return times_.data(); }
  [[nodiscard]] const Time* end() const { return times_.data() + size_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }

 private:
  std::array<Time, 2> times_{};
  std::size_t size_ = 0;
};

/// Decides the fate of each datagram between numbered peers. It has no I/O and no clock, and the
/// same seed and calls give the same answers. It allocates only for a sender it has not yet seen.
class Network {
 public:
  /// A full uplink holds this much sending time, and drops what comes on top.
  static constexpr Duration kMaxBacklog = std::chrono::milliseconds(500);
  /// A reordered datagram comes half to all of this late, and a second copy up to this late.
  static constexpr Duration kMaxHoldBack = std::chrono::milliseconds(300);

  struct Counters {
    std::uint64_t sent = 0;
    std::uint64_t lost = 0;
    std::uint64_t overflowed = 0;  // Dropped by a full uplink.
    std::uint64_t partitioned = 0;
    std::uint64_t duplicated = 0;
  };

  Network(Faults faults, std::uint64_t seed);

  /// Names the moment of scenario second 0. Until then there is no partition.
  void start_clock(Time second_zero) { second_zero_ = second_zero; }

  /// Applies to datagrams sent from now on.
  void set_faults(Faults faults) { faults_ = std::move(faults); }
  [[nodiscard]] const Faults& faults() const { return faults_; }

  /// Gives that peer a line of its own, in place of the common one.
  void set_line(std::size_t peer, std::shared_ptr<const LineSchedule> schedule);

  /// During a partition only peers on the same side reach each other. Unless the partition says
  /// otherwise, a peer's side is the parity of its index unless set here.
  void set_side(std::size_t peer, int side);

  /// `bytes` includes the IP and UDP headers. One sender's calls come in order of time.
  [[nodiscard]] Arrivals send(std::size_t sender, std::size_t receiver, std::size_t bytes,
                              Time sent);

  /// No datagram arrives sooner.
  [[nodiscard]] Duration least_delay() const;

  [[nodiscard]] const Counters& counters() const { return counters_; }

 private:
  enum class LinkState : std::uint8_t { kUnused, kGood, kBad };
  /// One sender's links. Receivers whose indices agree modulo the size share their bursts.
  using LinkStates = std::array<LinkState, 256>;

  [[nodiscard]] const Faults& line_of(std::size_t peer, Time when) const;
  [[nodiscard]] std::optional<Time> leave_uplink(std::size_t sender, std::size_t bytes, Time sent);
  [[nodiscard]] bool separated(std::size_t sender, std::size_t receiver, Time when) const;
  [[nodiscard]] bool loses(const Faults& line, std::size_t sender, std::size_t receiver);
  [[nodiscard]] Duration draw_delay(const Faults& line, std::size_t sender, std::size_t receiver);
  [[nodiscard]] Duration draw_hold_back(double least_share);
  [[nodiscard]] int side_of(std::size_t peer) const;

  Faults faults_;
  Random random_;
  std::optional<Time> second_zero_;
  std::vector<int> sides_;
  std::vector<std::shared_ptr<const LineSchedule>> lines_;
  Duration least_own_delay_ = Duration::max();
  std::vector<Time> uplink_free_at_;
  std::vector<LinkStates> link_states_;
  Counters counters_;
};

}  // namespace earshot::network
