#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "peer/talk/budget.h"
#include "peer/talk/courier.h"
#include "peer/talk/outbox.h"

namespace earshot::talk {

/// The sending half of messages: first sendings, repairs for those who ask, and giving up.
class Speaker {
 public:
  static constexpr std::size_t kMaxListeners = 4096;
  static constexpr std::size_t kMaxUnreliableBytes = std::size_t{128} << 10U;
  static constexpr std::size_t kMaxUnreliableFragments = 1024;
  /// A peer that takes nothing of a direct message for this long has not got it.
  static constexpr Duration kGiveUpAfter = std::chrono::seconds(10);

  Speaker(const overlay::World& world, Courier& courier, const cast::Caster& caster, PeerId self)
      : world_(world), courier_(courier), caster_(caster), self_(self) {}

  /// `to` is nobody for the AOI. Throws SlowDown.
  void say(const Speech& speech, const Whereabouts& to);
  void note_receipt(const link::Endpoint& from, const wire::Receipt& receipt, Time arrived);

  /// What this tick's record should tell of our messages to the AOI. Zero for nothing.
  [[nodiscard]] std::uint64_t announcement(Time now, std::uint16_t sequence) const;

  /// Appends the direct messages that were given up.
  void tick(Time now, Point position, const cast::Audience& audience,
            std::vector<Message>& undelivered);

  [[nodiscard]] std::size_t size() const { return listeners_.size(); }

 private:
  /// A peer that asks for repairs, or that we owe a direct message.
  struct Listener {
    link::Tag tag{};
    Whereabouts whereabouts;
    Time horizon = kLongAgo;
    Time heard = kLongAgo;
    std::uint64_t next = 0;
    std::vector<std::uint64_t> wanted;
    std::vector<std::pair<std::uint64_t, Time>> repaired;  // Not yet known to be held or lost.
    bool is_owed = false;
    Time progressed = kLongAgo;  // Or had nothing to answer.
    Time whispered = kLongAgo;
  };
  struct Loose {
    wire::Fragment fragment;
    Whereabouts to;
  };

  void judge_repairs(Listener& listener, const wire::Receipt& receipt, Time arrived);
  void chase_whispers(Listener& listener, std::vector<Message>& undelivered);
  [[nodiscard]] bool send_repair();
  [[nodiscard]] bool send_unreliable(Point position, const cast::Audience& audience);
  [[nodiscard]] bool send_reliable(Point position, const cast::Audience& audience);
  void send_to(Listener& listener, std::uint64_t number);

  const overlay::World& world_;
  Courier& courier_;
  const cast::Caster& caster_;
  PeerId self_;
  Time now_ = kLongAgo;
  Outbox outbox_;
  Budget budget_;
  link::TagMap<Listener> listeners_{kMaxListeners};
  std::size_t repair_turn_ = 0;
  std::uint64_t cast_end_ = 0;  // One past the last fragment that went to the AOI.
  Time cast_at_ = kLongAgo;
  std::deque<Loose> unreliable_;
  std::size_t unreliable_bytes_ = 0;
  std::uint64_t next_unreliable_ = 0;
};

}  // namespace earshot::talk
