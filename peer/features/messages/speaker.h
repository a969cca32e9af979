#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <set>
#include <utility>
#include <vector>

#include "peer/features/groups/groups.h"
#include "peer/features/messages/budget.h"
#include "peer/features/messages/courier.h"
#include "peer/features/messages/outbox.h"

namespace earshot::messages {

/// The sending half of messages: first sendings, repairs for those who ask, and giving up.
class Speaker {
 public:
  static constexpr std::size_t kMaxListeners = 4096;
  static constexpr std::size_t kMaxUnreliableBytes = std::size_t{128} << 10U;
  static constexpr std::size_t kMaxUnreliableFragments = 1024;
  /// A peer that takes nothing of a direct message for this long has not got it.
  static constexpr Duration kGiveUpAfter = std::chrono::seconds(10);

  /// What a tick has found of those who do not confirm.
  struct Troubles {
    std::vector<Message> undelivered;
    std::vector<PeerId> to_seek;  // They may have moved, or started again.
  };

  Speaker(const overlay::World& world, Courier& courier, const roster::Roster& roster,
          roster::Avatar& avatar, groups::Groups& groups)
      : world_(world), courier_(courier), roster_(roster), avatar_(avatar), groups_(groups) {}

  /// `to` is empty for the AOI. A reliable whisper's addressee has no tag while it is sought.
  /// Without a time, it was said at the next stamp(). Throws SlowDown.
  void say(const Speech& speech, Point place, const std::vector<Whereabouts>& to,
           Time said = kLongAgo);
  /// Where the whispers for that id are to go, if any are unconfirmed.
  void readdress(const Whereabouts& to);
  /// Gives up the whispers that wait for that peer to be found.
  void note_absent(PeerId id, std::vector<Message>& undelivered);

  void note_receipt(const net::Endpoint& from, const wire::Receipt& receipt, Time arrived);

  /// What was said since the last call was said now.
  void stamp(Time now);
  /// Whether something was said since the last sending.
  [[nodiscard]] bool has_fresh() const { return has_fresh_; }
  /// Sends what it can, between two ticks.
  void hurry(Time now);
  /// Unless it may send, hurry() will.
  void tick(Time now, bool may_send, Troubles& troubles);

  [[nodiscard]] std::size_t size() const { return listeners_.size(); }

 private:
  /// A peer that asks for repairs, or that we owe a direct message.
  struct Listener {
    net::Tag tag{};
    Whereabouts whereabouts;
    Needs needs;
    Time heard = kLongAgo;
    std::vector<std::uint64_t> wanted;
    std::vector<std::pair<std::uint64_t, Time>> repaired;  // Not yet known to be held or lost.
    std::uint64_t asked_end = 0;                           // Of a receipt since the last tick.
    bool is_owed = false;
    Time progressed = kLongAgo;  // Or had nothing to answer.
    Time whispered = kLongAgo;
    Time sought = kLongAgo;
  };
  struct Loose {
    wire::Fragment fragment;
    std::vector<Whereabouts> to;  // Those who have yet to get it.
    Point place;
    Time said = kLongAgo;
    Time queued = kLongAgo;
  };
  /// The last message of one kind that carried our state.
  struct Carried {
    std::uint32_t state_version = 0;
    std::uint64_t to = 0;
  };

  void say_reliably(const Speech& speech, const Signature& signature,
                    const std::vector<Whereabouts>& to, Time said);
  void say_unreliably(const Speech& speech, const Signature& signature,
                      const std::vector<Whereabouts>& to, Time said);
  void owe(const Whereabouts& to);
  [[nodiscard]] Duration time_to_send(std::size_t bytes) const;
  void judge_repairs(Listener& listener, const wire::Receipt& receipt, Time arrived);
  void chase(Listener& listener, Troubles& troubles);
  void drop_stale_unreliable();
  void pop_unreliable();
  void send_fragments();
  [[nodiscard]] bool send_repair();
  [[nodiscard]] bool send_unreliable();
  [[nodiscard]] bool whisper(Loose& loose);
  [[nodiscard]] bool send_reliable();
  void deny_unsent(const Listener& listener);
  void cast(const wire::Fragment& fragment, Point place, Time said);
  [[nodiscard]] bool send_to(Listener& listener, std::uint64_t number);

  const overlay::World& world_;
  Courier& courier_;
  const roster::Roster& roster_;
  roster::Avatar& avatar_;
  groups::Groups& groups_;
  Time now_ = kLongAgo;
  Outbox outbox_;
  Budget budget_;
  net::TagMap<Listener> listeners_{kMaxListeners};
  std::set<PeerId> sought_;
  std::size_t repair_turn_ = 0;
  std::uint64_t cast_end_ = 0;  // One past the last fragment that went to the AOI.
  Time cast_at_ = kLongAgo;
  std::size_t copies_ = 1;  // Of the last fragment that did.
  std::deque<Loose> unreliable_;
  std::size_t unreliable_bytes_ = 0;
  std::uint64_t next_unreliable_ = 0;
  std::uint32_t state_version_ = 0;  // At the last tick.
  Time state_changed_ = kLongAgo;
  std::array<Carried, 4> carried_{};
  bool has_fresh_ = false;
};

}  // namespace earshot::messages
