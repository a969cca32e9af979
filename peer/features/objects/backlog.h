#pragma once

#include <map>

#include "common/base/random.h"
#include "peer/features/objects/replica.h"

namespace earshot::wire {
class Fetched;
class Refresh;
}  // namespace earshot::wire

namespace earshot::objects {

/// The objects that refreshes have named but left out. It fetches the nearest first, and asks for
/// the next burst once the last is over, so that they come as fast as the line allows.
class Backlog {
 public:
  Backlog(net::Transport& transport, Replica& replica) : transport_(transport), replica_(replica) {}

  /// What the page omits replaces all that was wanted in its range of ids.
  void note(const wire::Refresh& page);

  /// Whether it answers the last fetch.
  [[nodiscard]] bool awaits(const wire::Fetched& fetched) const;
  /// For an awaited answer from the replica's epoch.
  void take(const wire::Fetched& fetched);

  void tick(Time now, const net::Path& server, Random& random);

  [[nodiscard]] bool empty() const { return wanted_.empty(); }

 private:
  struct Wanted {
    std::uint32_t version = 0;
    float distance = 0;
  };

  net::Transport& transport_;
  Replica& replica_;
  std::map<Id, Wanted> wanted_;
  std::optional<std::uint32_t> number_;  // Of the last fetch.
  Time now_ = kLongAgo;
  Time next_fetch_ = kLongAgo;
};

}  // namespace earshot::objects
