#pragma once

#include <map>
#include <optional>
#include <vector>

#include "common/base/time.h"
#include "common/identity/card.h"
#include "proto/wire.pb.h"

namespace earshot::net {

using Refusal = wire::Hello::Refusal;

/// Who may be in the world: anybody, or those with a ticket of its authority that has not expired
/// and is not banned. Holds the bans, and compares them with another peer's.
class Admission {
 public:
  /// Beyond it, the ban that would end first goes.
  static constexpr std::size_t kMaxBans = 16384;

  explicit Admission(const std::optional<identity::PublicKey>& authority) : authority_(authority) {}

  [[nodiscard]] const std::optional<identity::PublicKey>& authority() const { return authority_; }
  void set_wall_time(identity::WallTime now) { now_ = now; }
  [[nodiscard]] identity::WallTime wall_time() const { return now_; }

  /// All but the ticket's signature, which never changes and is dear to check.
  [[nodiscard]] Refusal judge(const identity::Card& card) const;
  [[nodiscard]] const identity::Ban* ban_of(PeerId id) const;
  [[nodiscard]] bool is_banned(const identity::Ticket& ticket) const {
    const identity::Ban* ban = ban_of(identity::id_of(ticket.player));
    return ban != nullptr && ban->voids(ticket);
  }

  /// False if it is not the authority's. One that is over, or adds nothing, is ignored.
  bool add(const identity::Ban& ban);
  /// Takes the bans of a packet. True if `reply` should be sent back.
  [[nodiscard]] bool exchange(const wire::Bans& news, Time now, wire::Bans& reply);
  void describe(wire::Bans& out) const;
  /// Those that were added since the last call.
  [[nodiscard]] std::vector<identity::Ban> take_fresh() { return std::exchange(fresh_, {}); }
  [[nodiscard]] std::vector<identity::Ban> bans() const;
  /// Rises whenever one is added.
  [[nodiscard]] std::uint64_t revision() const { return revision_; }
  void forget_ended();

  static constexpr std::size_t kBansInAPart = 12;

 private:
  void erase(PeerId id);

  std::optional<identity::PublicKey> authority_;
  identity::WallTime now_{};
  std::map<PeerId, identity::Ban> bans_;
  std::vector<identity::Ban> fresh_;
  std::uint64_t digest_ = 0;
  std::uint64_t revision_ = 0;
  Time pulled_ = kLongAgo;
};

}  // namespace earshot::net
