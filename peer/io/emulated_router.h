#pragma once

#include <map>
#include <span>

#include "common/base/random.h"
#include "common/network/router.h"
#include "peer/io/udp_socket.h"

namespace earshot::io {

/// Puts a peer behind a modelled home router, with no privileges. Each outside port is a real
/// socket.
class EmulatedRouter final : public Inbox {
 public:
  /// Further ports leave the same remainder by the modulus as the socket's own does.
  EmulatedRouter(Loop& loop, UdpSocket& socket, network::NatKind kind, std::size_t port_modulus);
  EmulatedRouter(const EmulatedRouter&) = delete;
  EmulatedRouter& operator=(const EmulatedRouter&) = delete;
  ~EmulatedRouter() override = default;

  /// Hands over all that has reached the outside, so that a bad line can delay it before it is
  /// judged.
  void drain(const std::function<void(const Arrival&)>& take) override;
  [[nodiscard]] bool admits(const Arrival& arrival) const;
  /// The address that the peer takes to be its own.
  [[nodiscard]] net::Address inside() const;

  void send(std::span<net::Datagram> datagrams);
  void wake_on_arrival(bool wanted);

 private:
  [[nodiscard]] std::optional<std::uint16_t> open_port();

  Loop& loop_;
  UdpSocket& first_socket_;
  std::size_t port_modulus_;
  Random random_;
  std::map<std::uint16_t, UdpSocket> further_sockets_;
  network::Router router_;
};

}  // namespace earshot::io
