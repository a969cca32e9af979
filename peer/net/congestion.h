#pragma once

#include <optional>
#include <vector>

#include "peer/net/link_quality.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// Finds out how much this peer's own uplink carries. Delay or loss on one link is that neighbour's
/// trouble; on most, it is ours. The bytes that were ahead of a delayed ping, and the time that it
/// waited for them, then give the capacity. That grows again for as long as it holds traffic back.
class Congestion {
 public:
  /// No capacity is taken to be lower. It keeps a few links alive.
  static constexpr double kLeastCapacity = 900;

  void note_echo(Tag peer, const Echo& echo, Time now);
  /// `sent_bytes` is a total, `links` counts those in use, and `is_short` says that the peer
  /// would send more if it could.
  void tick(Time now, std::uint64_t sent_bytes, std::size_t links, bool is_short);

  /// In bytes per second. Nothing unless the uplink has lately shown a limit.
  [[nodiscard]] std::optional<double> capacity() const { return capacity_; }
  /// How long our datagrams wait to leave.
  [[nodiscard]] Duration queue() const { return queue_; }
  /// Whether links should be measured more often.
  [[nodiscard]] bool is_wary() const { return now_ < wary_until_; }
  /// Whether the uplink has just been overloaded, and may have lost anything.
  [[nodiscard]] bool is_overloaded() const;
  /// True once after sending less has proved no help: the way itself has become longer.
  [[nodiscard]] bool take_change_of_way() { return std::exchange(way_has_changed_, false); }

 private:
  struct Mark {
    Time time;
    std::uint64_t sent_bytes = 0;
  };
  struct Sample {
    Tag peer{};
    Time arrived;
    Duration queued{};
    double capacity = 0;
    std::uint32_t datagrams = 0;
    std::uint32_t lost = 0;
  };
  /// What the recent samples agree on.
  struct Verdict {
    Duration queue{};
    double capacity = 0;
    double loss = 0;
  };
  /// A run of cuts, with the worst that it has seen.
  struct Episode {
    double first_estimate = 0;
    Duration queue{};
    double loss = 0;
  };

  [[nodiscard]] double least_capacity(const Echo& echo) const;
  [[nodiscard]] std::optional<Verdict> judge(std::size_t links) const;
  void cut(const Verdict& verdict);
  void grow(double seconds);

  std::vector<Mark> marks_;  // The newest is last, as in samples_.
  std::vector<Sample> samples_;
  Time now_ = kLongAgo;
  Time cut_ = kLongAgo;
  Time was_short_ = kLongAgo;
  Time wary_until_ = kLongAgo;
  std::uint64_t sent_bytes_ = 0;
  double rate_ = 0;        // Over the last second or so,
  double usual_rate_ = 0;  // and over the last ten.
  std::optional<double> capacity_;
  double seconds_grown_ = 0;  // Since the last cut.
  std::optional<Episode> episode_;
  Duration queue_{};
  double usual_loss_ = 0;  // What sending less has not mended.
  bool way_has_changed_ = false;
};

}  // namespace earshot::net
