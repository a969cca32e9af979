#pragma once

#include <optional>

#include "common/base/time.h"
#include "peer/net/local_peer.h"
#include "peer/net/tag_map.h"
#include "proto/wire.pb.h"

namespace earshot::net {

using RouterKind = wire::Directions::Router;

/// How to reach a peer that is behind a NAT, or behind a relay.
struct Directions {
  Tag tag{};
  Address outside;
  Address local;
  Remote anchor;  // Has no tag while the peer knows none. A relay's address may be unknown.
  RouterKind router = wire::Directions::UNTOLD;
  Time heard = kLongAgo;
  Time heard_first_hand = kLongAgo;

  void write(wire::Directions& out) const;
  [[nodiscard]] static std::optional<Directions> read(const wire::Directions& in);
};

/// A port that the router has agreed to forward.
struct PortMapping {
  Address outside;
  Address local;

  friend bool operator==(const PortMapping&, const PortMapping&) = default;
};

/// Whether this peer is behind a NAT, as others see it, and which others are. One that is keeps a
/// path open to an anchor: a relay, or else a peer that all can reach, and that relays if need be.
class Nat {
 public:
  static constexpr std::size_t kMaxKnown = 8192;

  explicit Nat(const LocalPeer& local) : local_(local) {}

  /// Another peer says that what we sent from `local` came from `observed`.
  void note_observed(const Remote& observer, bool is_reachable, const Address& observed,
                     const Address& local, Time now);
  /// One on our own network cannot see that, but its port is forwarded from `forwarded`.
  void note_housemate(const Remote& observer, const Address& forwarded, const Address& local,
                      Time now);
  /// The relay that is our anchor from now on, if it has a tag.
  void lean_on(const Remote& relay);
  /// While it is veiled, a peer tells no address, and all its links are relayed.
  void set_veiled(bool is_veiled);
  void set_mapping(const std::optional<PortMapping>& mapping);
  /// Whether our own directions have changed since the last call.
  [[nodiscard]] bool take_change() { return std::exchange(has_changed_, false); }

  /// Whether to ask the receiver of the next datagram where it comes from: to find an anchor,
  [[nodiscard]] bool wants_observer(Time now);
  /// or to learn whether the router shows all the same port.
  [[nodiscard]] bool wants_witness(const Remote& peer, Time now);
  /// The anchor, if it is time to ask it again. Relays sees to a relay.
  [[nodiscard]] std::optional<Remote> due_anchor(Time now);
  /// Answers such a question.
  void write_observed(const Address& asker, wire::Packet& out) const;
  /// Where `viewer` would see a peer that we see at `seen`.
  [[nodiscard]] Address as_seen_by(const Address& viewer, const Address& seen) const;

  void note(const Directions& directions, bool is_first_hand, Time now);
  /// That peer has shown its address, so any word that it is veiled is out of date.
  void note_unveiled(Tag tag);
  void keep(Tag tag, Time now);
  void sweep(Time now);

  /// Nothing for a peer that is neither veiled nor known to be behind a NAT.
  [[nodiscard]] const std::optional<Directions>& own() const { return own_; }
  [[nodiscard]] bool is_veiled() const { return is_veiled_; }
  [[nodiscard]] const Remote& relay() const { return relay_; }
  [[nodiscard]] bool shares_router(const Directions& other) const {
    return own_ && own_->outside.host == other.outside.host;
  }
  [[nodiscard]] const Directions* find(Tag tag) const { return others_.find(tag); }
  [[nodiscard]] std::size_t size() const { return others_.size(); }

 private:
  struct Sighting {
    Tag observer{};
    Address outside;
    Address local;
    Time heard;
  };

  [[nodiscard]] Tag anchor_tag() const { return relay_.tag != Tag{} ? relay_.tag : anchor_.tag; }
  [[nodiscard]] const std::optional<Sighting>& best() const { return seen_ ? seen_ : guessed_; }
  /// False for a mapping at the inner one of two routers.
  [[nodiscard]] bool is_mapped() const;
  [[nodiscard]] std::optional<Address> forwarded() const;
  [[nodiscard]] RouterKind router_kind() const;
  void take_anchor(const Remote& observer, const Address& outside, Time now);
  void update_own();

  const LocalPeer& local_;
  std::optional<Sighting> seen_;
  std::optional<Sighting> guessed_;
  std::optional<bool> keeps_its_port_;  // Once two have seen us.
  std::optional<PortMapping> mapping_;
  Remote relay_;
  Remote anchor_;           // A peer, by the address that we use,
  Address anchor_outside_;  // and by the one that others do.
  bool is_veiled_ = false;
  std::optional<Directions> own_;
  bool has_changed_ = false;
  Time anchor_heard_ = kLongAgo;
  Time next_question_ = kLongAgo;
  Time next_witness_ = kLongAgo;
  TagMap<Directions> others_{kMaxKnown};
};

}  // namespace earshot::net
