#pragma once

#include <optional>
#include <vector>

#include "peer/net/notary.h"
#include "peer/net/open_packets.h"
#include "peer/net/packer.h"
#include "peer/net/paths.h"
#include "peer/net/relays.h"

namespace earshot::net {

struct TransportConfig {
  Tag self{};
  bool compress = true;
  std::optional<Address> advertise;
  std::uint64_t secret = 0;  // See Sources.
  keys::Keys keys;
  std::size_t most_peers = 16384;  // Addresses, and cards, to remember.
  double uplink = 0;               // Bytes per second, or 0 for no limit.
  /// Without them nothing is encrypted, as with --plain. With them, `self` is their card's tag.
  std::shared_ptr<const identity::Credentials> credentials;
  std::optional<identity::PublicKey> authority;
  Tamper tamper;
  Ways ways;
  RelayGuard relay_guard;
};

/// The network layer: checks each datagram that arrives, and holds the parts that the layers
/// above use. Paths gives them handles, Packer sends on those, Links measures, OpenPackets reaches
/// those who have no link, Relays keeps in touch with those, Admission says who may be in the
/// world, and Notary vouches for what others have relayed.
class Transport {
 public:
  explicit Transport(const TransportConfig& config);
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;

  [[nodiscard]] Paths& paths() { return paths_; }
  [[nodiscard]] const Paths& paths() const { return paths_; }
  [[nodiscard]] Packer& packer() { return packer_; }
  [[nodiscard]] Links& links() { return links_; }
  [[nodiscard]] const Links& links() const { return links_; }
  [[nodiscard]] OpenPackets& open_packets() { return open_packets_; }
  [[nodiscard]] Admission& admission() { return admission_; }
  [[nodiscard]] const Admission& admission() const { return admission_; }
  [[nodiscard]] Notary& notary() { return notary_; }
  [[nodiscard]] const Notary& notary() const { return notary_; }
  [[nodiscard]] std::size_t session_count() const { return sessions_.size(); }
  [[nodiscard]] Pacer& pacer() { return port_.pacer(); }
  [[nodiscard]] const Pacer& pacer() const { return port_.pacer(); }
  [[nodiscard]] Nat& nat() { return nat_; }
  [[nodiscard]] const Nat& nat() const { return nat_; }
  [[nodiscard]] Relays& relays() { return relays_; }
  [[nodiscard]] const Relays& relays() const { return relays_; }
  [[nodiscard]] RelayTable& relay_table() { return relay_table_; }
  [[nodiscard]] const RelayTable& relay_table() const { return relay_table_; }
  [[nodiscard]] const Ways& ways() const { return local_.ways; }
  [[nodiscard]] const Counters& counters() const { return port_.counters(); }

  [[nodiscard]] Tag self() const { return local_.self; }
  [[nodiscard]] std::uint32_t world() const { return local_.world; }
  /// From now on only peers that gave the same digest can be reached by tag.
  void enter_world(std::uint32_t digest, Duration tick);
  void set_keys(const keys::Keys& keys) { port_.framer().set_keys(keys); }

  /// Nothing for a bad datagram, which is counted, and for one that is for this layer alone. The
  /// packet is valid until the next call.
  [[nodiscard]] std::optional<Inbound> receive(Time arrived, const Address& from,
                                               std::string_view payload, const Address& local = {});
  /// Takes one from the teller's quota, if there is one left.
  [[nodiscard]] bool allows(const Inbound& in, Quota quota) {
    return sources_.allows(in.teller().address, quota, in.arrived);
  }
  /// Whether its holder was an admin of this world at the time `given`, and is not banned.
  [[nodiscard]] bool was_admin(const identity::Ticket& ticket, identity::WallTime given,
                               Time now) const;

  /// Those since the last call, which begins the counting. Each peer has one entry.
  [[nodiscard]] std::vector<LinkBytes> take_link_bytes();
  [[nodiscard]] std::string take_key_log() { return port_.framer().take_key_log(); }

  /// For a datagram that a layer above found to be bad.
  void count_dropped() { ++port_.counters().dropped_datagrams; }

  void prefetch() const {
    links_.all().prefetch();
    sources_.prefetch();
  }
  /// Sets the beacon that opens every datagram from now on.
  void begin_tick(Time now, std::optional<std::uint64_t> beacon);
  /// Sets the time for what is sent between two ticks.
  void resume(Time now) {
    local_.now = now;
    port_.pacer().refill(now);
  }
  /// Whether a flush should not wait for the tick.
  [[nodiscard]] bool has_urgent() const {
    return packer_.queued() > 0 || dispatcher_.has_urgent() || notary_.has_urgent();
  }
  void flush();
  void take_datagrams(std::vector<Datagram>& out) { port_.take_datagrams(out); }

 private:
  [[nodiscard]] static bool parse(const Framer::Frame& frame, wire::Packet& out);
  /// Checks that a sealed frame is new, and gives its sender's card to the packet.
  [[nodiscard]] bool accept(const Framer::Frame& frame, Inbound& in);
  /// Takes the card of a confirmation, and puts the sealed packet in its place. `quota` is that of
  /// the carrier, and none if its address is not proven.
  [[nodiscard]] std::optional<Framer::Frame> confirm(const Inbound& in, wire::Packet& packet,
                                                     std::optional<Quota> quota);
  [[nodiscard]] std::optional<Inbound> receive_clear(Inbound in, Source* source, bool proves);
  [[nodiscard]] bool take_answer(const Inbound& in, bool is_direct);
  [[nodiscard]] std::optional<Inbound> receive_open(Inbound in, Source* source);
  [[nodiscard]] std::optional<Inbound> receive_on_link(Inbound in, const Header& header,
                                                       Source& source);
  [[nodiscard]] bool adopt_address(Link& link, const Inbound& in, Source& source);
  void note_relay_word(const Inbound& in);
  /// Gives the sender of a relayed packet quotas of its own, if a relay vouches for who it is.
  void open_account(Inbound& in);
  /// Nothing while the other half is missing.
  [[nodiscard]] std::optional<std::string> join_halves(const Inbound& in);
  [[nodiscard]] std::optional<Inbound> unwrap(const Inbound& outer);
  void receive_relayed_hello(const Inbound& in);
  [[nodiscard]] std::optional<Inbound> deliver(Inbound in, Link& link, std::uint8_t link_sequence);
  [[nodiscard]] std::optional<Inbound> drop();
  void note_observed(const Inbound& in);

  LocalPeer local_;
  Port port_;
  Sources sources_;
  Nat nat_;
  Admission admission_;
  Sessions sessions_;
  Handshake handshake_{local_, port_, sessions_};
  Paths paths_{local_, sources_, nat_};
  Links links_{local_, port_, nat_};
  RelayTable relay_table_{local_};
  Dispatcher dispatcher_;
  Packer packer_;
  OpenPackets open_packets_{local_, port_, sources_, nat_, handshake_};
  Notary notary_{local_, port_, sources_, sessions_, packer_, links_};
  Relays relays_{local_, relay_table_, nat_, links_, paths_, packer_, open_packets_, admission_};
  Source callers_;  // All who bring new cards, as one.
  wire::Packet received_;
  wire::Packet unwrapped_;
};

}  // namespace earshot::net
