#pragma once

#include <cstdint>
#include <optional>

#include "peer/io/driver.h"

namespace earshot::daemon {

/// Tells the user how the peer is doing: that it joined or lost its neighbours, why a join gets no
/// answer, and that datagrams cannot be sent or the world server is silent. A lasting trouble is
/// repeated ever more rarely.
class Watchdog {
 public:
  Watchdog(const io::Driver& driver, std::optional<Duration> join_timeout);

  /// Call after each tick. Throws std::runtime_error once the join has timed out.
  void check(Time now);

 private:
  /// Spaces out the warnings of one kind.
  class Backoff {
   public:
    explicit Backoff(Time first) : next_(first) {}
    [[nodiscard]] bool due(Time now);

   private:
    Time next_;
    Duration wait_ = std::chrono::seconds(10);
  };

  void report_status();
  void check_join(Time now);
  void check_sending(Time now);
  void check_world_server(Time now);
  void check_reach(Time now);
  void check_port_mapping();

  const io::Driver& driver_;
  Time started_;
  std::optional<Duration> join_timeout_;
  Node::Status status_;
  std::uint64_t reported_send_errors_ = 0;
  Backoff join_warnings_;
  Backoff send_warnings_;
  Backoff server_warnings_;
  bool server_was_missed_ = false;
  Reach told_;
  mapping::PortMapper::Status told_mapping_;
  Backoff relay_news_{kLongAgo};
  Backoff nat_news_{kLongAgo};
  Backoff version_warnings_{kLongAgo};
  Backoff uplink_warnings_{kLongAgo};
  Backoff ban_warnings_{kLongAgo};
};

}  // namespace earshot::daemon
