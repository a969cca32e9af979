#pragma once

#include <vector>

#include "common/base/random.h"
#include "peer/features/objects/replica.h"

namespace earshot::wire {
class Outcome;
}

namespace earshot::objects {

/// The game's changes, each sent to the world server again and again until it is answered.
class Requests {
 public:
  static constexpr std::size_t kMaxPending = 256;
  static constexpr Duration kPatience = std::chrono::seconds(8);

  Requests(net::Transport& transport, Replica& replica, Random random)
      : transport_(transport), replica_(replica), random_(random) {}

  [[nodiscard]] bool is_full() const { return pending_.size() == kMaxPending; }
  /// The change must be valid, and there must be room for it.
  [[nodiscard]] Ticket add(Change change);

  void take(const wire::Outcome& answer, net::Tag server);

  /// The server has no address while its name is being looked up.
  void tick(Time now, const std::optional<net::Path>& server);

  [[nodiscard]] std::vector<Outcome> take_outcomes() { return std::exchange(outcomes_, {}); }

 private:
  struct Pending {
    Ticket ticket = 0;
    std::uint64_t token = 0;
    Change change;
    std::optional<Time> first_tried;
    Time next_try = kLongAgo;
  };

  void send(const net::Path& server, const Pending& request);

  net::Transport& transport_;
  Replica& replica_;
  Random random_;
  Ticket last_ticket_ = 0;
  std::vector<Pending> pending_;
  std::vector<Outcome> outcomes_;
};

}  // namespace earshot::objects
