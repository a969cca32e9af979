#include "peer/carriers/side_socket.h"

#include <array>

#include "common/platform/datagram_io.h"
#include "peer/net/datagram.h"

namespace earshot::carriers {

using Udp = boost::asio::ip::udp;

std::shared_ptr<SideSocket> SideSocket::open(boost::asio::io_context& context,
                                             const net::Address& host, Listener listener) {
  auto opened = std::make_shared<SideSocket>(context, std::move(listener));
  try {
    opened->socket_ = Udp::socket(context, {host_of(host), 0});
    opened->socket_.non_blocking(true);
  } catch (const boost::system::system_error&) {
    return nullptr;
  }
  platform::prepare_datagram_socket(static_cast<int>(opened->socket_.native_handle()));
  opened->watch();
  return opened;
}

void SideSocket::watch() {
  socket_.async_wait(Udp::socket::wait_read, [weak = weak_from_this()](Error cancelled) {
    const auto self = weak.lock();
    if (!self || cancelled) return;
    std::array<char, net::kMaxPayloadBytes + 1> buffer{};
    Udp::endpoint sender;
    Error error;
    const std::size_t size =
        self->socket_.receive_from(boost::asio::buffer(buffer), sender, 0, error);
    const net::Address from = address_of(sender.address(), sender.port());
    if (!error && size <= net::kMaxPayloadBytes && from.is_udp())
      self->listener_(from, {buffer.data(), size});
    self->watch();
  });
}

void SideSocket::send(const net::Address& to, std::string_view payload) {
  last_sent_ = monotonic_now();
  Error lost;
  socket_.send_to(boost::asio::buffer(payload.data(), payload.size()), {host_of(to), to.port}, 0,
                  lost);
}

}  // namespace earshot::carriers
