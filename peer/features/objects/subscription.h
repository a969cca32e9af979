#pragma once

#include <deque>
#include <map>
#include <vector>

#include "peer/features/objects/backlog.h"

namespace earshot::wire {
class Refresh;
class Renewal;
class Update;
}  // namespace earshot::wire

namespace earshot::objects {

/// Has the world server refresh the AOI, as often as it allows, and takes in the changes that it
/// sends in between.
class Subscription {
 public:
  Subscription(net::Transport& transport, Replica& replica, Counters& counters, Random random)
      : transport_(transport),
        replica_(replica),
        counters_(counters),
        random_(random),
        backlog_(transport, replica) {}

  void take(const wire::Refresh& refresh, net::Tag server);
  void take(const wire::Renewal& renewal);
  void take(const wire::Fetched& fetched, net::Tag server);
  void take(const wire::Update& update, net::Tag server);

  void tick(Time now, const net::Path& server, const Area& aoi);
  /// After a jump, the next refresh does not wait for its turn.
  void hurry() { hurries_ = true; }

  /// The last area that the server has shown whole.
  [[nodiscard]] std::optional<Area> known() const {
    return backlog_.empty() ? known_ : std::nullopt;
  }
  /// How long the server has left us without an answer.
  [[nodiscard]] Duration silence() const { return now_ - unanswered_since_.value_or(now_); }

 private:
  struct Watch {
    std::uint32_t number = 0;
    Time sent;
    Area area;
    std::uint32_t epoch = 0;
    std::vector<std::pair<Id, std::uint32_t>> held;   // With their marks.
    std::map<std::uint64_t, std::uint64_t> answered;  // The ends of ranges of ids, by their starts.
    std::uint64_t rumours = 0;                        // That the replica had taken by then.
  };

  [[nodiscard]] bool needs_refresh() const;
  [[nodiscard]] bool needs_renewal() const;
  void refresh(const net::Path& server);
  void renew(const net::Path& server);
  void send(const net::Path& server, const Watch& watch);

  net::Transport& transport_;
  Replica& replica_;
  Counters& counters_;
  Random random_;
  Backlog backlog_;

  Time now_ = kLongAgo;
  Area aoi_;
  std::optional<Duration> period_;
  Time next_ = kLongAgo;
  bool hurries_ = false;
  bool awaits_answer_ = false;  // To a renewal, or the whole of a refresh.
  Time last_sent_ = kLongAgo;
  Area subscribed_;
  std::optional<std::uint32_t> renewal_number_;
  std::optional<Time> unanswered_since_;
  std::deque<Watch> watches_;
  Time newest_answered_ = kLongAgo;  // When that watch was sent.
  std::optional<Area> known_;
};

}  // namespace earshot::objects
