#pragma once

#include <optional>

#include "common/base/time.h"
#include "peer/net/tag_map.h"

namespace earshot::wire {
class Directions;
}

namespace earshot::net {

/// How to reach a peer that is behind a NAT.
struct Directions {
  Tag tag{};
  Address outside;
  Address local;
  Remote anchor;  // Has no tag while the peer knows none.
  Time heard = kLongAgo;
  Time heard_first_hand = kLongAgo;

  void write(wire::Directions& out) const;
  [[nodiscard]] static std::optional<Directions> read(const wire::Directions& in);
};

/// Whether this peer is behind a NAT, as others see it, and which others are. One that is keeps a
/// path open to an anchor: a peer that all can reach, and that relays for it if need be.
class Nat {
 public:
  static constexpr std::size_t kMaxKnown = 8192;

  explicit Nat(Tag self) : self_(self) {}

  /// Another peer says that what we sent from `local` came from `observed`. True if our own
  /// directions have changed.
  bool note_observed(const Remote& observer, bool is_reachable, const Address& observed,
                     const Address& local, Time now);
  /// Whether to ask the receiver of the next datagram for that.
  [[nodiscard]] bool wants_observer(Time now);
  /// The anchor, if it is time to ask it again.
  [[nodiscard]] std::optional<Remote> due_anchor(Time now);

  void note(const Directions& directions, bool is_first_hand, Time now);
  void keep(Tag tag, Time now);
  void sweep(Time now);

  /// Nothing for a peer that is not known to be behind a NAT.
  [[nodiscard]] const std::optional<Directions>& own() const { return own_; }
  [[nodiscard]] const Directions* find(Tag tag) const { return others_.find(tag); }
  [[nodiscard]] std::size_t size() const { return others_.size(); }

 private:
  Tag self_;
  std::optional<Directions> own_;
  Time anchor_heard_ = kLongAgo;
  Time next_question_ = kLongAgo;
  TagMap<Directions> others_{kMaxKnown};
};

}  // namespace earshot::net
