#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "peer/net/congestion.h"
#include "peer/net/link.h"
#include "peer/net/nat.h"
#include "peer/net/port.h"
#include "peer/net/priority.h"
#include "peer/net/sources.h"
#include "proto/wire.pb.h"

namespace earshot::net {

/// The largest part that the layers above may send. The rest of a datagram is kept for the header,
/// the beacon, encryption and a relay's envelope.
inline constexpr std::size_t kMaxPartBytes = 1140;

/// A packet that passed every check of the link layer.
struct Inbound {
  Endpoint sender;  // With the address that others should use.
  Time arrived;
  Time sent;  // An estimate: half a round trip earlier.
  bool open = false;
  const wire::Packet& packet;

  Endpoint carrier;        // Where the datagram came from: the sender, or a relay.
  bool is_proven = false;  // The carrier has shown that it receives there.
  Address local;           // Where it arrived, if that is known.
  std::size_t bytes = 0;   // On the wire.
};

/// A peer that speaks another version of the wire.
struct Stranger {
  Address address;
  unsigned version = 0;
  bool was_asked = false;  // It answered our own open packet.
};

struct TransportConfig {
  Tag self{};
  bool compress = true;
  std::optional<Address> advertise;
  std::uint64_t secret = 0;  // See Sources.
  keys::Keys keys;
  std::size_t most_peers = 16384;  // Addresses, and senders of sealed datagrams, to remember.
  double uplink = 0;               // Bytes per second, or 0 for no limit.
};

/// Packs what the layers above send to each peer into as few datagrams as it fits, and finds them
/// a way: direct, or through a relay. A link needs no handshake and each datagram can be read
/// alone.
///
/// transport_in.cpp receives, transport_out.cpp sends on links, transport_paths.cpp chooses their
/// ways, and transport_open.cpp deals with addresses whose tag is not known.
class Transport {
 public:
  static constexpr std::size_t kMaxLinks = 8192;
  /// Datagrams that may wait for one flush. Parts beyond it are dropped, as the network might.
  static constexpr std::size_t kMaxQueued = 16384;

  explicit Transport(const TransportConfig& config);

  [[nodiscard]] Tag self() const { return self_; }
  /// From now on only peers that gave the same digest can be reached by tag.
  void enter_world(std::uint32_t digest, Duration tick);
  [[nodiscard]] std::uint32_t world() const { return world_; }
  void set_keys(const keys::Keys& keys) { port_.set_keys(keys); }

  /// Nothing for a bad datagram, which is counted, and for one that is for this layer alone. The
  /// packet is valid until the next call.
  [[nodiscard]] std::optional<Inbound> receive(Time arrived, const Address& from,
                                               std::string_view payload, const Address& local = {});
  /// For a datagram that a layer above found to be bad.
  void count_dropped() { ++port_.counters().dropped_datagrams; }

  /// Nothing can be sent to an address from a packet until this has taken it. False if it must not
  /// be used.
  [[nodiscard]] bool hear_of(const Inbound& in, const Address& address) {
    return sources_.hear_of(address, in.carrier, in.arrived);
  }
  /// Takes one from the carrier's quota, if there is one left.
  [[nodiscard]] bool allows(const Inbound& in, Quota quota);
  [[nodiscard]] bool is_proven(const Address& address) const { return sources_.is_proven(address); }

  /// An address is forgotten after half a minute or more without use, unless it is kept.
  void keep(const Address& address) { sources_.keep(address, now_); }
  void keep_all() { keeps_all_ = true; }
  /// For a layer that hears of many addresses and uses few. It checks each with may_tell_of(), and
  /// in place of hear_of() is asked who told of a peer, once something is sent to it.
  using FindSponsor = std::function<std::optional<Endpoint>(Tag)>;
  void set_sponsors(FindSponsor find) { find_sponsor_ = std::move(find); }
  /// Directions are forgotten too, unless they are kept. This keeps the addresses in them as well.
  void keep_directions(Tag peer);
  /// For links that do not talk in every tick: the longest that they are silent.
  void allow_pauses(Duration longest) { pause_ = std::max(longest, quiet_); }
  void allow_rests(Duration longest) { port_.pacer().allow_rests(longest); }

  void prefetch() const {
    links_.prefetch();
    sources_.prefetch();
  }

  /// Sets the beacon that opens every datagram from now on.
  void begin_tick(Time now, std::optional<std::uint64_t> beacon);

  /// Sets the time for what is sent between two ticks.
  void resume(Time now) { now_ = now; }

  /// An empty packet to fill and send. Valid until the next call.
  [[nodiscard]] wire::Packet& draft();

  /// Queues a part for the next flush, and returns the bytes it adds on the wire, headers included.
  /// Zero if the uplink has no room for it now. Parts that share a datagram are merged as Protobuf
  /// merges them.
  std::size_t send(const Endpoint& to, Purpose purpose, const wire::Packet& part,
                   Priority priority = Priority::kRepair);
  /// For a sender that chooses what fits before it encodes: sets so many bytes of the uplink aside.
  [[nodiscard]] bool admit(Priority priority, std::size_t bytes) {
    return port_.pacer().admit(priority, bytes);
  }
  /// As send(), for bytes that admit() has set aside.
  std::size_t send_admitted(const Endpoint& to, Purpose purpose, const wire::Packet& part);
  /// What a part for that peer costs beside itself: nothing if it can share a queued datagram.
  [[nodiscard]] std::size_t datagram_cost(const Endpoint& to) const {
    return is_sending_to(to.tag) ? 0 : port_.overhead(to.address) + beacon_.size();
  }
  /// Call after telling a peer of another: if that is behind a NAT, says how to reach it.
  void give_directions(const Endpoint& to, Tag about);
  /// Asks for the round-trip time to a peer that something was just sent to, if it is due.
  void measure(Tag peer);
  void flush();

  /// Sends at once to whoever has the address, and again if they want a proof. It is not limited,
  /// so the address is the user's, or the caller keeps count.
  void ask(const Address& to, const wire::Packet& packet, Purpose purpose = Purpose::kOverlay);
  /// Whether one of the addresses that were asked is this peer's own.
  [[nodiscard]] bool has_reached_itself() const { return has_reached_itself_; }
  /// Whether an open packet comes from where it seems to. If that is not known, it is asked for
  /// again, with a proof.
  [[nodiscard]] bool insist_on_proof(const Inbound& in);
  /// Answers an open packet, if that is proven or at least a third as large.
  void reply(const Inbound& in, const wire::Packet& packet);
  /// Sends the same bytes at once to each of these proven addresses.
  void broadcast(std::span<const Address> to, const wire::Packet& packet, Purpose purpose);

  void take_datagrams(std::vector<Datagram>& out) { port_.take_datagrams(out); }

  [[nodiscard]] const LinkQuality* quality(Tag peer) const;
  [[nodiscard]] bool is_relayed(Tag peer) const;
  /// Whether nothing can be sent to it for now, since its address has never answered.
  [[nodiscard]] bool is_barred(const Endpoint& peer) const {
    const Link* link = links_.find(peer.tag);
    return link != nullptr && link->is_withheld && !sources_.is_proven(peer.address);
  }
  /// Whether a datagram is queued for it, which a small part could share.
  [[nodiscard]] bool is_sending_to(Tag peer) const {
    const Link* link = links_.find(peer);
    return link != nullptr && link->filling != 0;
  }
  /// The mean over all links, which stands in for a link too new to have its own.
  [[nodiscard]] Duration usual_rtt() const { return usual_rtt_.value_or(Duration{}); }
  [[nodiscard]] const Pacer& pacer() const { return port_.pacer(); }
  [[nodiscard]] double backoff() const { return port_.pacer().backoff(); }
  /// Whether our own uplink has just lost or delayed datagrams, so that silence proves little.
  [[nodiscard]] bool is_overloaded() const { return congestion_.is_overloaded(); }
  [[nodiscard]] const Nat& nat() const { return nat_; }
  /// The last one since the last call.
  [[nodiscard]] std::optional<Stranger> take_stranger() { return std::exchange(stranger_, {}); }
  [[nodiscard]] const Counters& counters() const { return port_.counters(); }
  [[nodiscard]] std::size_t link_count() const { return links_.size() + nat_.size(); }

 private:
  static constexpr Duration kIdleLinkLife = std::chrono::seconds(4);

  struct Queued {
    Tag to{};
    Body body;
  };
  struct Question {
    Address to;
    Time asked;
    std::optional<std::uint32_t> proof;
    Body body;  // Empty once it has been repeated.
    bool is_knock = false;
  };
  struct Extras {
    bool challenge = false;  // Even if the address is proven.
    bool wants_observed = false;
  };

  // Receiving.
  [[nodiscard]] std::optional<Inbound> receive_on_link(Inbound in, const Header& header,
                                                       Source& source);
  [[nodiscard]] bool adopt_address(Link& link, const Inbound& in, Source& source);
  [[nodiscard]] std::optional<Inbound> deliver(Inbound in, Link& link, std::uint8_t link_sequence);
  [[nodiscard]] std::optional<Inbound> drop();
  void note_requests(const Inbound& in, Source& source);
  void note_observed(const Inbound& in);
  void note_directions(const Inbound& in);
  void note_pong(Link& link, const Inbound& in);

  // Open packets.
  [[nodiscard]] std::optional<Inbound> receive_open(Inbound in, Source* source);
  void note_stranger(const Framer::Frame& frame, const Inbound& in);
  void note_echo(const Framer::Frame& frame);
  void put(Question& question);
  void answer(const Inbound& in, Body body, bool asks_again);
  [[nodiscard]] bool may_answer_strangers(Time now);

  // Sending.
  [[nodiscard]] Link* link_to(const Endpoint& to);
  void pace();
  void add_link_fields(Link& link, Body& body, std::size_t room);
  void send_directly(const Endpoint& to, std::uint8_t link_sequence, Body& body, Extras extras);
  void send_bare(const Endpoint& to, Extras extras);
  void sweep();

  // Ways.
  void dispatch(Queued& queued);
  [[nodiscard]] std::optional<Endpoint> choose_relay(const Link& link);
  void probe(Link& link);
  void pass_on(const Inbound& in, Source& source);
  [[nodiscard]] std::optional<Inbound> unwrap(Inbound in);

  Tag self_;
  std::optional<Address> advertise_;
  std::uint32_t world_ = 0;
  Duration quiet_{};  // A link that talks every tick has a problem after so long a silence.
  Duration pause_{};  // And any link after so long.
  FindSponsor find_sponsor_;
  Time now_ = kLongAgo;
  std::string beacon_;
  std::optional<Duration> usual_rtt_;

  Port port_;
  Sources sources_;
  Nat nat_;
  Congestion congestion_;
  TagMap<Link> links_{kMaxLinks};
  Time swept_ = kLongAgo;
  Time sources_swept_ = kLongAgo;
  std::size_t two_way_links_ = 0;
  bool has_reached_itself_ = false;
  bool keeps_all_ = false;

  std::vector<Queued> queue_;  // Only the first queued_ are in use; the rest keep their memory.
  std::size_t queued_ = 0;
  std::vector<Endpoint> creditors_;  // Those who may be owed a proof or a challenge.
  std::vector<Question> questions_;
  Source strangers_;  // All who send open packets and have proven nothing, as one.
  std::optional<Stranger> stranger_;

  wire::Packet received_;
  wire::Packet unwrapped_;
  wire::Packet draft_;
  wire::Packet fields_;
};

}  // namespace earshot::net
