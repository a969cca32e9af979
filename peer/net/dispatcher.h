#pragma once

#include <optional>
#include <vector>

#include "peer/net/inbound.h"
#include "peer/net/links.h"
#include "peer/net/sources.h"

namespace earshot::net {

/// Finds each datagram of a link its way: direct where the address is proven, and else through a
/// relay while it probes for a direct one. It also relays for others, and answers their challenges.
class Dispatcher {
 public:
  /// Peers that may wait for a proof or a challenge.
  static constexpr std::size_t kMaxAwaiting = 16384;

  Dispatcher(const LocalPeer& local, Port& port, Sources& sources, Nat& nat, Links& links)
      : local_(local), port_(port), sources_(sources), nat_(nat), links_(links) {}

  void dispatch(Link& link, Body& body);
  /// Relays the packet in an envelope.
  void pass_on(const Inbound& in, Source& source);
  /// Notes what a datagram asks of this layer.
  void note_requests(const Inbound& in, Source& source);
  /// Keeps our NAT open to our anchor.
  void call_anchor();
  /// Sends the proofs and challenges that found no datagram to ride on.
  void answer_requests();

 private:
  struct Extras {
    bool challenge = false;  // Even if the address is proven.
    bool wants_observed = false;
  };

  [[nodiscard]] std::optional<Remote> choose_relay(const Link& link);
  void probe(Link& link);
  void send_directly(const Remote& to, std::uint8_t link_sequence, Body& body, Extras extras);
  void send_bare(const Remote& to, Extras extras);

  const LocalPeer& local_;
  Port& port_;
  Sources& sources_;
  Nat& nat_;
  Links& links_;
  std::vector<Remote> awaiting_;
  wire::Packet fields_;
};

}  // namespace earshot::net
