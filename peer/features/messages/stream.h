#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "common/geometry/point.h"
#include "peer/features/messages/fragments.h"
#include "peer/spread/seen_window.h"

namespace earshot::messages {

/// A whole message, with where and when it was said, or word of some that are lost.
struct Heard {
  Message message;
  Point place;
  Time said;
  std::uint32_t state_version = 0;  // The speaker's, which must be shown first.
  std::optional<std::string> state;
  std::optional<double> radius;  // In steps.
  Time expires = Time::max();
  bool is_missed = false;
  Time completed;
  std::uint64_t group = 0;  // Its token.
};

/// Puts one sender's fragments together: the reliable ones once each and in order, and the others
/// as they come.
class Stream {
 public:
  /// Fragments that wait for earlier ones, of each kind.
  static constexpr std::size_t kMaxHeld = 4 * kMaxFragments;

  Stream() = default;
  /// Takes no reliable fragment before `next`, and needs no message to the AOI from before
  /// `horizon`.
  Stream(std::uint64_t next, Time horizon) : next_(next), end_(next), horizon_(horizon) {}

  /// `sent` is when the fragment left its sender. Appends the messages that it completes.
  void add(const wire::Fragment& fragment, Time sent, std::vector<Heard>& out);
  /// Stops waiting for the gaps. Appends word of each, and the whole messages between them.
  void give_up(std::vector<Heard>& out);

  /// The sender has sent every reliable fragment before this.
  void note_end(std::uint64_t end) { end_ = std::max(end_, end); }

  /// It has not sent those, which we asked for.
  void note_unsent(std::uint64_t first, std::uint64_t end) {
    if (end == end_) end_ = std::max({first, next_, held_.empty() ? 0 : held_.rbegin()->first + 1});
  }
  /// Counts the rest of a message that has begun as a gap, although it may not have been sent yet.
  void expect_rest() {
    if (partial_) note_end(next_ + 1);
  }

  [[nodiscard]] bool has_gap() const { return next_ < end_; }
  [[nodiscard]] std::uint64_t next() const { return next_; }
  [[nodiscard]] Time horizon() const { return horizon_; }
  void set_horizon(Time horizon) { horizon_ = horizon; }
  void describe(wire::Receipt& receipt) const;

  /// Frees what waits for a gap that we will not ask for.
  void drop_waiting() { held_.clear(); }
  void drop_unreliable_before(Time time);

  [[nodiscard]] std::size_t held() const { return held_.size() + loose_.size(); }

 private:
  struct Held {
    wire::Fragment fragment;
    Time sent;
  };

  void add_unreliable(const wire::Fragment& fragment, Time sent, std::vector<Heard>& out);
  void consume(const Held& held, std::vector<Heard>& out);
  [[nodiscard]] static Heard begin(const Held& first);

  std::uint64_t next_ = 0;
  std::uint64_t end_ = 0;
  Time horizon_ = kLongAgo;
  std::map<std::uint64_t, Held> held_;
  std::optional<Heard> partial_;
  std::uint64_t partial_next_ = 0;
  std::size_t partial_state_bytes_ = 0;

  std::map<std::uint64_t, Held> loose_;
  std::uint64_t newest_loose_ = 0;
  spread::WideSeenWindow seen_loose_;
};

}  // namespace earshot::messages
