#pragma once

#include <array>
#include <optional>

#include "common/base/time.h"
#include "peer/net/priority.h"

namespace earshot::net {

/// Shares out a limited uplink. It is one token bucket, which each priority may drain a little
/// deeper than the next, so a sender learns at once whether its bytes can go. A priority that is
/// refused, and gets less than a small share, has a turn now and then.
class Pacer {
 public:
  /// The user's budget, in bytes per second: no five seconds carry more than five times that.
  void set_limit(double limit);
  /// What the line seems to carry, in bytes per second. Nothing if it has shown no limit.
  void set_capacity(std::optional<double> capacity);

  /// For a peer whose neighbours do not expect to hear it in every tick: rests begin with the
  /// back-off, and last up to so long.
  void allow_rests(Duration longest) {
    longest_rest_ = longest;
    rests_from_backoff_ = 0;
  }

  void begin_tick(Time now);
  /// Adds what the time since the last call has earned. A tick does so too.
  void refill(Time now);
  /// A full uplink carries more in fewer datagrams, so all that can wait leaves some ticks out.
  [[nodiscard]] bool is_resting() const { return worked_ != now_; }
  /// About how long it is from one tick that is no rest to the next; zero without rests.
  [[nodiscard]] Duration rest() const;
  /// Sets bytes aside for this tick's datagrams. False, and takes nothing, if they must wait.
  [[nodiscard]] bool admit(Priority priority, std::size_t bytes);
  /// Pays for a datagram, admitted or not. False, and takes nothing, if it would break the limit.
  [[nodiscard]] bool spend(std::size_t bytes);

  /// In bytes per second. Nothing while all is admitted.
  [[nodiscard]] std::optional<double> rate() const { return rate_; }
  /// Whether something was refused within about a second.
  [[nodiscard]] bool is_short() const { return now_ - refused_ < kShortFor; }
  /// A full uplink carries more when all waits for the tick, and shares its datagrams.
  [[nodiscard]] bool is_full() const { return backoff_ > kFullFromBackoff; }
  /// From 0, which asks for nothing, to 1, which asks the layers above to spare all that they can.
  [[nodiscard]] double backoff() const { return backoff_; }

 private:
  static constexpr double kFullFromBackoff = 0.05;
  static constexpr Duration kShortFor = std::chrono::seconds(1);

  struct Claim {
    Time refused = kLongAgo;
    double owed = 0;   // What it has lacked of its least share.
    double bytes = 0;  // Of the first refusal in that tick.
    double asked = 0;  // In this tick,
    double usual = 0;  // and in those before it.
  };

  void choose_rate();
  void choose_turn(double seconds);
  [[nodiscard]] double reserve_above(Priority priority) const;
  [[nodiscard]] Claim& claim_of(Priority priority) {
    return claims_[static_cast<std::size_t>(priority)];
  }

  std::optional<double> limit_;
  std::optional<double> capacity_;
  std::optional<double> rate_;
  double depth_ = 0;
  double level_ = 0;
  double reserved_ = 0;  // Admitted in this tick, and not yet spent.
  double used_ = 0;      // Spent in this tick, but for spare bytes.
  double backoff_ = 0;
  bool lacked_room_ = false;  // Since the last rest, for more than spare bytes.
  Duration longest_rest_ = std::chrono::milliseconds(300);
  double rests_from_backoff_ = 0.5;
  Time now_ = kLongAgo;
  Time refilled_ = kLongAgo;
  Time worked_ = kLongAgo;
  Time refused_ = kLongAgo;
  std::array<Claim, kPriorityCount> claims_{};
  std::optional<Priority> turn_;
  Time turn_began_ = kLongAgo;
};

}  // namespace earshot::net
