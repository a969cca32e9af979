#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "earshot.h"
#include "peer/features/view/event.h"

namespace earshot::c_api {

/// Points into `seen`.
[[nodiscard]] earshot_avatar avatar_of(const SeenPeer& seen);
[[nodiscard]] earshot_object object_of(const objects::Object& seen);

[[nodiscard]] earshot_entity entity_of(const SeenEntity& seen);
[[nodiscard]] earshot_value value_of(const SeenValue& seen);

/// A group, with its members as plain numbers.
struct HeldGroup {
  explicit HeldGroup(const SeenGroup& seen);

  std::string name;
  std::vector<std::uint64_t> members;
  bool is_full = false;
};
[[nodiscard]] earshot_group group_of(const HeldGroup& held);

/// Events that the game has yet to read. One that only draws the view never reads any.
class EventQueue {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{16} << 20U;
  static constexpr std::size_t kMaxOutcomes = 4096;

  void add(std::vector<Event> events);
  /// A game waits for these, so they outlast an overflow, up to a limit of their own.
  void add(std::vector<objects::Outcome> outcomes);

  /// Null if there is none. Valid until the next call.
  [[nodiscard]] const earshot_event* next() noexcept;

 private:
  [[nodiscard]] const earshot_event* next_outcome() noexcept;

  std::deque<Event> waiting_;
  std::deque<objects::Outcome> outcomes_;
  std::size_t bytes_ = 0;
  bool overflowed_ = false;
  Event held_;
  objects::Outcome held_outcome_;
  earshot_avatar avatar_{};
  earshot_object object_{};
  earshot_entity entity_{};
  earshot_value value_{};
  earshot_event event_{};
};

}  // namespace earshot::c_api
