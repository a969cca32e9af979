#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "peer/net/inbound.h"
#include "peer/net/links.h"
#include "peer/net/puncher.h"
#include "peer/net/relay_table.h"
#include "peer/net/sources.h"

namespace earshot::net {

/// Says whether a relay passes on an envelope of so many bytes, in place of a player's budget.
using RelayGuard = std::function<bool(Tag from, Tag to, std::size_t bytes, Time arrived)>;

/// Finds each datagram of a link its way: direct where the address is proven, and else through a
/// relay while it probes for a direct one. What cannot be sealed yet waits while the peer is
/// called. It also relays for others, and answers their challenges.
class Dispatcher {
 public:
  /// Peers that may wait for a proof or a challenge.
  static constexpr std::size_t kMaxAwaiting = 16384;
  /// Datagrams that may wait for handshakes: on one link, and on all.
  static constexpr std::size_t kMaxHeldOnALink = 40;
  static constexpr std::size_t kMaxHeld = 2048;

  Dispatcher(const LocalPeer& local, Port& port, Sources& sources, Nat& nat, Links& links,
             Handshake& handshake, RelayTable& relays, RelayGuard relay_guard)
      : local_(local),
        port_(port),
        sources_(sources),
        nat_(nat),
        links_(links),
        handshake_(handshake),
        relays_(relays),
        relay_guard_(std::move(relay_guard)) {}

  void dispatch(Link& link, Body& body);
  /// Sends a payload to a peer in an envelope.
  void send_through(const Remote& relay, Tag to, const Port::Encoded& encoded);
  /// Relays the payload in an envelope.
  void pass_on(const Inbound& in, Source& source);
  /// That relay has no way to the link's peer, so another is tried.
  void note_failure(Link& link, Tag relay) const;
  [[nodiscard]] Puncher& puncher() { return puncher_; }
  /// False if the datagram is no probe of a punch.
  [[nodiscard]] bool take_probe(std::string_view payload, const Address& from, const Address& local,
                                Time arrived);
  /// Notes what a datagram asks of this layer.
  void note_requests(const Inbound& in, Source& source);
  /// The link's peer has answered, or has sent a sealed packet.
  void note_progress(const Link& link, const wire::Packet& packet);
  /// Whether something has waited for a handshake that is now done.
  [[nodiscard]] bool has_urgent() const { return has_urgent_; }

  // These four make a flush, with the packer's datagrams before the last.
  /// Keeps our NAT open to our anchor.
  void call_anchor();
  void punch();
  /// Sends what has waited, or calls again.
  void release_held();
  /// Sends the proofs, challenges and echoes that found no datagram to ride on.
  void answer_requests();

 private:
  struct Extras {
    bool challenge = false;  // Even if the address is proven.
    bool wants_observed = false;
  };

  /// Counts a try. Gives the relay, if the link needs one.
  [[nodiscard]] std::optional<Remote> find_way(Link& link);
  [[nodiscard]] bool speaks_through_relay(const Link& link) const;
  [[nodiscard]] bool goes_directly(const Link& link);
  [[nodiscard]] std::optional<Remote> choose_relay(Link& link);
  [[nodiscard]] bool may_relay(const Inbound& in, Tag to, Source& source);
  [[nodiscard]] Duration patience() const;
  void hold(Link& link, Body body, bool is_envelope);
  void release(Link& link);
  void call(Link& link);
  void call_at(const Remote& to);
  void transmit(Link& link, Body& body);
  void probe(Link& link);
  void send_envelope(Link& way, Body body);
  void send_directly(const Remote& to, std::uint8_t link_sequence, Body& body, Extras extras);
  void send_bare(const Remote& to, Extras extras);

  const LocalPeer& local_;
  Port& port_;
  Sources& sources_;
  Nat& nat_;
  Links& links_;
  Handshake& handshake_;
  RelayTable& relays_;
  RelayGuard relay_guard_;
  Allowance relay_budget_{local_.ways.relay_budget, local_.ways.relay_budget / 2};
  Puncher puncher_{local_, port_, nat_, links_};
  std::vector<Remote> awaiting_;
  std::vector<Tag> holding_;
  std::vector<Tag> owed_words_;
  std::size_t held_ = 0;
  std::uint32_t halved_ = 0;
  bool has_urgent_ = false;
  wire::Packet fields_;
};

}  // namespace earshot::net
