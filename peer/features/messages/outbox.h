#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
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

  struct Addressee {
    net::Tag tag{};  // Nobody while it is sought.
    PeerId id{};
    std::uint64_t group = 0;
  };

  struct Piece {
    wire::Fragment fragment;
    std::vector<Addressee> owed;  // Those who have yet to confirm it, unless it is for the AOI.
    Point place;
    Time said = kLongAgo;
    Time sent = kLongAgo;
    Time keep_until = kLongAgo;  // And after that, for as long as there is room.

    [[nodiscard]] bool is_cast() const { return !fragment.whispered(); }
  };

  /// What one peer has yet to confirm.
  struct Debt {
    std::optional<std::uint64_t> last_sent;
    std::optional<Time> oldest_whisper;
    bool has_group_messages = false;

    [[nodiscard]] bool exists() const { return oldest_whisper || has_group_messages; }
  };

  /// Throws SlowDown.
  void add(const Speech& speech, const Signature& signature, const std::vector<Addressee>& to,
           Time now, Time said = kLongAgo);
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
  /// Gives up all that is unsettled for such addressees, and appends the whispers among it.
  void give_up(const std::function<bool(const Addressee&)>& is_given_up, std::vector<Message>& out);
  /// The whispers for that id are for this start-up. Gives the numbers of those that count as sent,
  /// or nothing if all were for it already.
  std::optional<std::vector<std::uint64_t>> readdress(PeerId id, net::Tag tag);
  [[nodiscard]] Debt debt_to(net::Tag peer) const;
  [[nodiscard]] bool is_half_full() const {
    return 2 * kept_bytes_ > kMaxKeptBytes || 2 * pieces_.size() > kMaxKeptFragments;
  }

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
  void address(wire::Fragment& fragment, const Needs& needs) const;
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
