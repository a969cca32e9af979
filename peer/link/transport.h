#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "peer/link/compressor.h"
#include "peer/link/counters.h"
#include "peer/link/datagram.h"
#include "peer/link/header.h"
#include "peer/link/link_quality.h"
#include "peer/link/tag_map.h"
#include "proto/wire.pb.h"

namespace earshot::link {

/// The largest part that the layers above may send. The rest of a datagram is kept for the header,
/// the beacon and the link's own fields.
inline constexpr std::size_t kMaxPartBytes = 1140;

/// A datagram that passed every check of the link layer.
struct Inbound {
  Endpoint sender;  // With the address that others should use.
  Time arrived;
  Time sent;  // An estimate: half a round trip earlier.
  bool open = false;
  const wire::Packet& packet;
};

/// Packs what the layers above send to each peer into as few datagrams as it fits, and counts every
/// byte. A link needs no handshake and each datagram can be read alone.
class Transport {
 public:
  static constexpr std::size_t kMaxLinks = 8192;
  /// Datagrams that may wait for one flush. Parts beyond it are dropped, as the network might.
  static constexpr std::size_t kMaxQueued = 16384;

  Transport(Tag self, bool compress, std::optional<Address> advertise);

  [[nodiscard]] Tag self() const { return self_; }

  /// From now on only peers that gave the same digest can be reached by tag.
  void enter_world(std::uint32_t digest) { world_ = digest; }
  [[nodiscard]] std::uint32_t world() const { return world_; }

  /// Nothing for a bad datagram, which is counted. The packet is valid until the next call.
  [[nodiscard]] std::optional<Inbound> receive(Time arrived, const Address& from,
                                               std::string_view payload);
  /// For a datagram that a layer above found to be bad.
  void count_dropped() { ++counters_.dropped_datagrams; }

  /// Sets the beacon that opens every datagram from now on.
  void begin_tick(Time now, std::uint64_t beacon);

  /// An empty packet to fill and send. Valid until the next call.
  [[nodiscard]] wire::Packet& draft();

  /// Queues a part for the next flush, and returns the bytes it adds on the wire, headers included.
  /// Parts that share a datagram are merged as Protobuf merges them.
  std::size_t send(const Endpoint& to, Purpose purpose, const wire::Packet& part);

  /// Asks for the round-trip time to a peer that something was just sent to, if it is due.
  void measure(Tag peer);

  /// Sends at once to whoever has the address.
  void send_open(const Address& to, const wire::Packet& packet,
                 Purpose purpose = Purpose::kOverlay) {
    send_open({&to, 1}, packet, purpose);
  }
  /// The same to many, for whom it is encoded once.
  void send_open(std::span<const Address> to, const wire::Packet& packet, Purpose purpose);

  void flush();
  void take_datagrams(std::vector<Datagram>& out);

  [[nodiscard]] const LinkQuality* quality(Tag peer) const;
  /// The mean over all links, which stands in for a link too new to have its own.
  [[nodiscard]] Duration usual_rtt() const { return usual_rtt_.value_or(Duration{}); }
  [[nodiscard]] const Counters& counters() const { return counters_; }
  [[nodiscard]] std::size_t link_count() const { return links_.size(); }

 private:
  using Shares = std::array<std::uint16_t, kPurposeCount>;

  struct Link {
    Tag tag{};
    Address address;
    std::optional<Address> advertised;
    Time heard = kLongAgo;
    Time used = kLongAgo;
    Time ping_arrived;
    std::optional<std::uint8_t> ping_to_answer;
    std::uint8_t next_sequence = 0;
    std::uint8_t times_advertised = 0;
    bool ping_due = false;
    std::uint32_t filling = 0;  // One more than its index in bodies_, or 0.
    LinkQuality quality;
  };

  struct Body {
    Tag to{};
    std::string bytes;
    Shares shares{};
  };

  void note_link_fields(Link& link, const Header& header, Time arrived);
  void add_link_fields(Link& link, Body& body);
  void emit(std::span<const Address> to, Header header, std::uint32_t receiver_key,
            const Body& body);

  Tag self_;
  bool compress_;
  std::optional<Address> advertise_;
  std::uint32_t world_ = 0;
  Time now_ = kLongAgo;
  std::string beacon_;
  std::optional<Duration> usual_rtt_;
  TagMap<Link> links_{kMaxLinks};
  Time swept_ = kLongAgo;
  std::vector<Body> bodies_;  // Only the first body_count_ are in use; the rest keep their memory.
  std::size_t body_count_ = 0;
  std::vector<Datagram> outbox_;
  wire::Packet received_;
  wire::Packet draft_;
  Compressor compressor_;
  Counters counters_;
};

}  // namespace earshot::link
