#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "common/geometry/point.h"
#include "peer/link/tag.h"
#include "peer/talk/fragments.h"

namespace earshot::talk {

/// Our reliable fragments, in one numbered log whoever they are for, so that each receiver gets
/// them in our order. A fragment says how many before it its receiver can do without. Sends
/// nothing.
class Outbox {
 public:
  static constexpr std::size_t kMaxUnsentBytes = std::size_t{256} << 10U;
  static constexpr std::size_t kMaxKeptBytes = std::size_t{2} << 20U;
  static constexpr std::size_t kMaxKeptFragments = 8192;

  struct Piece {
    wire::Fragment fragment;
    link::Tag to{};  // Nobody, for the AOI.
    PeerId to_id{};
    Time said = kLongAgo;  // When its message began to be sent.
    Time keep_until = kLongAgo;
    bool settled = false;  // For one peer: its message was received, or given up.
  };

  /// Throws SlowDown.
  void add(const Speech& speech, link::Tag to);

  [[nodiscard]] bool has_unsent() const { return sent_ < end(); }
  /// Marks the next piece as sent.
  [[nodiscard]] const Piece& take_unsent(Time now, PeerId self, Point position);

  /// A sent fragment for a peer that needs no message to the AOI from before `horizon`, or for the
  /// whole AOI if `to` is nobody. It is hollow if the peer does not need it.
  [[nodiscard]] wire::Fragment fragment_for(link::Tag to, std::uint64_t number, Time horizon,
                                            Time now) const;

  /// Appends what answers a peer's lack of [from, to), up to `limit` in all, and keeps it longer.
  void find_repairs(link::Tag peer, std::uint64_t from, std::uint64_t to, Time horizon, Time now,
                    std::size_t limit, std::vector<std::uint64_t>& out);

  /// The peer has all before `next`.
  void settle(link::Tag peer, std::uint64_t next);
  /// Gives up all that is unsettled for the peer, and appends those messages.
  void give_up(link::Tag peer, std::vector<Message>& out);
  /// The last fragment that was sent to the peer alone and is not settled.
  [[nodiscard]] std::optional<std::uint64_t> last_unsettled(link::Tag peer) const;
  [[nodiscard]] bool owes(link::Tag peer) const;

  void forget_old(Time now);

  [[nodiscard]] std::uint64_t sent() const { return sent_; }

 private:
  [[nodiscard]] std::uint64_t end() const { return first_ + pieces_.size(); }
  [[nodiscard]] static bool is_needed(const Piece& piece, link::Tag peer, Time horizon);

  std::deque<Piece> pieces_;
  std::uint64_t first_ = 0;  // The number of the first piece.
  std::uint64_t sent_ = 0;   // The number of the first that is unsent.
  std::size_t kept_bytes_ = 0;
  std::size_t unsent_bytes_ = 0;
  Time said_ = kLongAgo;
};

}  // namespace earshot::talk
