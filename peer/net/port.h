#pragma once

#include <optional>
#include <span>
#include <vector>

#include "peer/net/compressor.h"
#include "peer/net/counters.h"
#include "peer/net/datagram.h"
#include "peer/net/framer.h"
#include "peer/net/pacer.h"

namespace earshot::net {

/// The largest part that the layers above may send. The rest of a datagram is kept for the header,
/// the beacon, encryption and a relay's envelope.
inline constexpr std::size_t kMaxPartBytes = 1140;

/// A packet's bytes, and what they are for.
struct Body {
  std::string bytes;
  std::array<std::uint16_t, kPurposeCount> shares{};

  void count_as(Purpose purpose, std::size_t size) {
    shares[static_cast<std::size_t>(purpose)] += static_cast<std::uint16_t>(size);
  }
};

/// Where bodies become datagrams and back, and every byte is counted.
class Port {
 public:
  /// Datagrams that may wait to be taken. More are dropped, as the network might.
  static constexpr std::size_t kMaxQueued = 262144;

  /// A payload, with how much its body has shrunk.
  struct Encoded {
    std::string payload;
    std::size_t body_bytes = 0;

    [[nodiscard]] std::size_t on_the_wire(const Address& to) const {
      return payload.size() + header_bytes(to);
    }
  };

  Port(bool compress, std::size_t senders) : compress_(compress), framer_(senders) {}

  void set_keys(const keys::Keys& keys) { framer_.set_keys(keys); }
  [[nodiscard]] Pacer& pacer() { return pacer_; }
  [[nodiscard]] const Pacer& pacer() const { return pacer_; }

  /// As Framer::read(), with the body expanded. A bad one is counted as dropped.
  [[nodiscard]] std::optional<Framer::Frame> read(Time arrived, const Address& from,
                                                  std::string_view payload, std::uint32_t own_key);

  [[nodiscard]] Encoded encode(Header header, std::string_view body, std::uint32_t receiver_key);
  void emit(const Address& to, const Address& from, Encoded encoded, const Body& body);
  void take_datagrams(std::vector<Datagram>& out);

  /// The largest body that the next datagram can have.
  [[nodiscard]] std::size_t room() const { return kMaxPayloadBytes - framer_.overhead(); }
  [[nodiscard]] std::size_t overhead(const Address& to) const {
    return header_bytes(to) + framer_.overhead();
  }
  [[nodiscard]] Counters& counters() { return counters_; }
  [[nodiscard]] const Counters& counters() const { return counters_; }

 private:
  bool compress_;
  Compressor compressor_;
  std::string expanded_;
  Framer framer_;
  std::vector<Datagram> outbox_;
  Counters counters_;
  Pacer pacer_;
};

}  // namespace earshot::net
