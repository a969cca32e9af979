#include "peer/io/emulated_router.h"

#include "common/base/clock.h"
#include "common/platform/process.h"

namespace earshot::io {

EmulatedRouter::EmulatedRouter(Loop& loop, UdpSocket& socket, network::NatKind kind,
                               std::size_t port_modulus)
    : loop_(loop),
      first_socket_(socket),
      port_modulus_(std::max<std::size_t>(port_modulus, 1)),
      random_(platform::system_entropy()),
      router_(kind, socket.local().port,
              {[this] { return open_port(); },
               [this](std::uint16_t port) { further_sockets_.erase(port); }}) {}

std::optional<std::uint16_t> EmulatedRouter::open_port() {
  constexpr std::size_t kLowest = 10'000;
  constexpr int kTries = 32;
  for (int tried = 0; tried < kTries; ++tried) {
    const std::size_t drawn = kLowest + random_.below(UINT16_MAX - kLowest);
    const std::size_t port =
        drawn - drawn % port_modulus_ + first_socket_.local().port % port_modulus_;
    if (port > UINT16_MAX) continue;
    const net::Address outside{first_socket_.local().host, static_cast<std::uint16_t>(port)};
    try {
      if (further_sockets_.try_emplace(outside.port, loop_, outside).second) return outside.port;
    } catch (const std::runtime_error&) {  // NOLINT(bugprone-empty-catch): the port is taken.
    }
  }
  return std::nullopt;
}

net::Address EmulatedRouter::inside() const {
  return net::Address::ipv4(network::Router::kInsideHost, first_socket_.local().port);
}

void EmulatedRouter::drain(const std::function<void(const Arrival&)>& take) {
  const auto drain_one = [&](UdpSocket& socket) {
    socket.drain([&](const Arrival& arrival) {
      take({arrival.time, arrival.from, arrival.payload, socket.local()});
    });
  };
  drain_one(first_socket_);
  for (auto& [port, socket] : further_sockets_) drain_one(socket);
}

bool EmulatedRouter::admits(const Arrival& arrival) const {
  return router_.admits(arrival.from.pack(), arrival.to.port, arrival.time);
}

void EmulatedRouter::send(std::span<net::Datagram> datagrams) {
  const Time now = monotonic_now();
  for (net::Datagram& datagram : datagrams) {
    // Peers on one host take each other for housemates, but each has a home of its own.
    if (datagram.to.host == inside().host) continue;
    const std::optional<std::uint16_t> port = router_.send(datagram.to.pack(), now);
    if (!port) continue;
    const auto further = further_sockets_.find(*port);
    datagram.from = {};
    (further != further_sockets_.end() ? further->second : first_socket_).send({&datagram, 1});
  }
}

void EmulatedRouter::wake_on_arrival(bool wanted) {
  for (auto& [port, socket] : further_sockets_) socket.wake_on_arrival(wanted);
}

}  // namespace earshot::io
