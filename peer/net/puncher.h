#pragma once

#include <string_view>
#include <vector>

#include "common/base/allowance.h"
#include "peer/net/links.h"

namespace earshot::net {

/// Finds a way through a strict router, by the birthday paradox. The peer behind it sends from many
/// sockets, each of which opens a port. The other tries ports until it meets one of those.
class Puncher {
 public:
  /// With these, 98 tries in 100 succeed.
  static constexpr std::uint16_t kSockets = 256;
  static constexpr int kProbes = 1024;
  static constexpr std::size_t kProbeBytes = 8;

  /// What the dispatcher is to send to a peer: a Punch, or else a challenge at that address.
  struct Errand {
    Remote to;
    std::optional<wire::Punch> punch;
  };

  Puncher(const LocalPeer& local, Port& port, const Nat& nat, const Links& links)
      : local_(local), port_(port), nat_(nat), links_(links) {}

  /// For a link that is in use, and relayed.
  void consider(const Link& link);
  /// For one that came through a relay of ours, which saw its sender at `seen`.
  void take(const wire::Punch& punch, Tag from, const Address& seen);
  /// The peer whose probe that is, if it is one.
  [[nodiscard]] Tag sender_of(std::string_view payload, const Address& from) const;
  /// Whether we wait for its consent, or probe its router.
  [[nodiscard]] bool is_busy_with(Tag peer) const;
  /// Where it was last reached, if a punch found that.
  [[nodiscard]] Address hole_of(Tag peer) const;
  /// Sends the probes that are due.
  [[nodiscard]] std::vector<Errand> tick();

 private:
  enum class Stage : std::uint8_t { kOffering, kProbing, kOpen, kFailed };

  struct Attempt {
    Tag tag{};
    Stage stage = Stage::kOffering;
    Time since = kLongAgo;  // Of the stage. For an open hole, when it was last used.
    Time spoke = kLongAgo;  // The last offer, or the last challenge that kept the hole open.
    RouterKind own_router = wire::Directions::UNTOLD;
    Address place;  // The other's outside address, and then the hole.
    std::string probe;
    bool opens_ports = false;
    bool owes_answer = false;
    int sent = 0;
    Allowance pace{0, 0};
  };

  [[nodiscard]] bool is_worth_trying(RouterKind theirs, const Address& outside) const;
  [[nodiscard]] Attempt* begin(Tag peer);
  [[nodiscard]] std::string probe_from(Tag peer) const;
  [[nodiscard]] Errand offer(Attempt& attempt, bool is_answer) const;
  void advance(Attempt& attempt, std::vector<Errand>& errands);
  [[nodiscard]] bool send_probe(Attempt& attempt);

  const LocalPeer& local_;
  Port& port_;
  const Nat& nat_;
  const Links& links_;
  TagMap<Attempt> attempts_{128};
  // Of all attempts together: in a burst, and in the long run.
  Allowance pace_{600, 90};
  Allowance stamina_{150, 12288};
};

}  // namespace earshot::net
