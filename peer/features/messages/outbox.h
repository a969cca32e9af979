#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "peer/features/messages/box.h"
#include "peer/features/messages/fragments.h"
#include "peer/net/tag.h"

namespace earshot::messages {

/// Which of our reliable fragments a peer needs.
struct Needs {
  net::Tag peer{};          // Nobody, for the whole AOI.
  std::uint64_t next = 0;   // None before this.
  Time horizon = kLongAgo;  // No message to the AOI that was said before this,
  Box area;                 // or outside this,
  Time as_of = kLongAgo;    // by the time of its receipt. Long ago if it has sent none.
};

/// Our reliable fragments, in one numbered log whoever they are for, so that each receiver gets
/// them in our order. A fragment says how many before it its receiver can do without, and whether
/// any that it needed are gone. Sends nothing.
class Outbox {
 public:
  static constexpr std::size_t kMaxUnsentBytes = std::size_t{256} << 10U;
  static constexpr std::size_t kMaxKeptBytes = std::size_t{2} << 20U;
  static constexpr std::size_t kMaxKeptFragments = 8192;

  struct Piece {
    wire::Fragment fragment;
    net::Tag to{};  // Nobody, for the AOI.
    PeerId to_id{};
    Point place;
    Time said = kLongAgo;
    Time sent = kLongAgo;
    Time keep_until = kLongAgo;  // And after that, for as long as there is room.
    bool settled = false;        // For one peer: its message was received, or given up.
  };

  /// Throws SlowDown.
  void add(const Speech& speech, const Signature& signature, net::Tag to, Time now);
  /// What was added since the last call was said now.
  void stamp(Time now);

  /// Null if all is sent.
  [[nodiscard]] const Piece* next_unsent() const { return sent_ < end() ? &at(sent_) : nullptr; }
  void note_sent(Time now);

  /// It is hollow if the peer does not need it.
  [[nodiscard]] wire::Fragment fragment_for(const Needs& needs, std::uint64_t number,
                                            Time now) const;

  /// Appends what answers a peer's lack of [from, to), up to `limit` in all, and keeps it longer.
  void find_repairs(const Needs& needs, std::uint64_t from, std::uint64_t to, Time now,
                    std::size_t limit, std::vector<std::uint64_t>& out);

  /// The peer has all before `next`.
  void settle(net::Tag peer, std::uint64_t next);
  /// Gives up all that is unsettled for the peer, and appends those messages.
  void give_up(net::Tag peer, std::vector<Message>& out);
  /// The last fragment that was sent to the peer alone and is not settled.
  [[nodiscard]] std::optional<std::uint64_t> last_unsettled(net::Tag peer) const;
  [[nodiscard]] bool owes(net::Tag peer) const;

  void forget_old(Time now);

  [[nodiscard]] std::uint64_t sent() const { return sent_; }
  [[nodiscard]] std::uint64_t end() const { return first_ + pieces_.size(); }

 private:
  /// Fragments to the AOI that are no longer kept.
  struct Forgotten {
    std::uint64_t end = 0;
    Time last_said;
    Box area;
  };

  [[nodiscard]] const Piece& at(std::uint64_t number) const { return pieces_[number - first_]; }
  [[nodiscard]] static bool is_needed(const Piece& piece, const Needs& needs);
  [[nodiscard]] std::uint64_t end_of_lost(const Needs& needs) const;
  [[nodiscard]] std::optional<Time> last_said_before(const Needs& needs,
                                                     std::uint64_t number) const;
  [[nodiscard]] bool may_forget_first(Time now) const;
  void forget_first();

  std::deque<Piece> pieces_;
  std::vector<Forgotten> forgotten_;  // The oldest first.
  std::uint64_t first_ = 0;           // The number of the first piece.
  std::uint64_t sent_ = 0;            // The number of the first that is unsent.
  std::size_t kept_bytes_ = 0;
  std::size_t unsent_bytes_ = 0;
};

}  // namespace earshot::messages
