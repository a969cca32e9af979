#pragma once

#include "proto/log.pb.h"
#include "tools/servers/world/server.h"

namespace earshot::world {

/// Turns what a server does into log lines, with no I/O. Times are on the driver's clock.
class ServerLog {
 public:
  /// For scoring, the lines also say where every object is. The offset gives the run's clock.
  ServerLog(const Server& server, Time started, Duration clock_offset, bool for_scoring);

  /// Call after each tick. Gives no line until a second is over, or `is_last`.
  [[nodiscard]] std::vector<log::Line> note_tick(Time now, std::span<const Changed> changes,
                                                 bool is_last = false);

 private:
  struct Move {
    Time time;
    objects::Id id = 0;
    Vec2 position;
    bool deleted = false;
  };

  [[nodiscard]] log::Line take_line(Time now, std::span<const Move> moves);

  const Server& server_;
  Time started_;
  Duration clock_offset_;
  bool for_scoring_;
  Time last_line_;
  net::Counters logged_;
  std::vector<Move> moves_;
};

}  // namespace earshot::world
