#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "earshot.h"
#include "peer/node/event.h"

namespace earshot::c_api {

/// Points into `seen`.
[[nodiscard]] earshot_avatar avatar_of(const SeenPeer& seen);

/// Events that the game has yet to read. One that only draws the view never reads any.
class EventQueue {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{16} << 20U;

  void add(std::vector<Event> events);

  /// Null if there is none. Valid until the next call.
  [[nodiscard]] const earshot_event* next() noexcept;

 private:
  std::deque<Event> waiting_;
  std::size_t bytes_ = 0;
  bool overflowed_ = false;
  Event held_;
  earshot_avatar avatar_{};
  earshot_event event_{};
};

}  // namespace earshot::c_api
