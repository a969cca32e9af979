#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "peer/net/compressor.h"
#include "peer/net/counters.h"
#include "peer/net/datagram.h"
#include "peer/net/framer.h"
#include "peer/net/link_bytes.h"
#include "peer/net/pacer.h"

namespace earshot::net {

/// The largest part that the layers above may send. The rest of a datagram is kept for the header,
/// the beacon and encryption.
inline constexpr std::size_t kMaxPartBytes = 1140;

using Shares = std::array<std::uint16_t, kPurposeCount>;

/// A packet's bytes, and what they are for.
struct Body {
  std::string bytes;
  Shares shares{};

  void count_as(Purpose purpose, std::size_t size) {
    shares[static_cast<std::size_t>(purpose)] += static_cast<std::uint16_t>(size);
  }
};

/// Where bodies become datagrams and back, and every byte is counted.
class Port {
 public:
  /// Datagrams that may wait to be taken. More are dropped, as the network might.
  static constexpr std::size_t kMaxQueued = 262144;

  /// A payload, and how its bytes are to be counted.
  struct Encoded {
    std::string payload;
    Shares shares{};
    std::size_t bytes_before_zlib = 0;
    std::size_t bytes_after_zlib = 0;

    [[nodiscard]] std::size_t on_the_wire(const Address& to) const {
      return payload.size() + header_bytes(to);
    }
  };

  Port(const LocalPeer& local, bool compress)
      : local_(local), compress_(compress), framer_(local) {}

  [[nodiscard]] Framer& framer() { return framer_; }
  [[nodiscard]] Pacer& pacer() { return pacer_; }
  [[nodiscard]] const Pacer& pacer() const { return pacer_; }

  void count_received(const Address& from, std::string_view payload);
  /// As Framer::read(), with the body expanded.
  [[nodiscard]] std::optional<Framer::Frame> read(std::string_view payload, Sessions& sessions);

  [[nodiscard]] Encoded encode_clear(Header header, const Body& body, Tag to = {});
  [[nodiscard]] Encoded encode_sealed(Header header, const Body& body,
                                      const keys::Key& pair_secret);
  /// Open, in the clear and not compressed. All of it counts as headers.
  [[nodiscard]] Encoded encode_hello(const wire::Packet& packet);
  /// Nothing goes to a veiled address, or to one that the gate refuses.
  void emit(const Address& to, const Address& from, Encoded encoded);
  void set_gate(std::function<bool(const Address&)> admits) { gate_ = std::move(admits); }
  void take_datagrams(std::vector<Datagram>& out);

  /// The largest body that the next datagram can have, beside a token and its echo.
  [[nodiscard]] std::size_t room() const {
    return kMaxPayloadBytes - framer_.overhead() - kTokenBytes;
  }
  [[nodiscard]] std::size_t overhead(const Address& to) const {
    return header_bytes(to) + framer_.overhead();
  }
  /// Empty unless bytes are to be counted by link.
  [[nodiscard]] std::optional<LinkTally>& tally() { return tally_; }
  [[nodiscard]] Counters& counters() { return counters_; }
  [[nodiscard]] const Counters& counters() const { return counters_; }

 private:
  static constexpr std::size_t kTokenBytes = 12;

  /// Gives the bytes to frame.
  [[nodiscard]] std::string_view shrink(const Body& body, Header& header, Encoded& out);

  const LocalPeer& local_;
  bool compress_;
  Compressor compressor_;
  std::string expanded_;
  Framer framer_;
  std::vector<Datagram> outbox_;
  Counters counters_;
  std::optional<LinkTally> tally_;
  Pacer pacer_;
  std::function<bool(const Address&)> gate_;
};

}  // namespace earshot::net
