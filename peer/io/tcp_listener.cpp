#include "peer/io/tcp_listener.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "peer/io/socket_address.h"

namespace earshot::driver {
namespace {

bool prepare(const Descriptor& socket) {
  return socket && fcntl(socket.get(), F_SETFL, O_NONBLOCK) == 0 &&
         fcntl(socket.get(), F_SETFD, FD_CLOEXEC) == 0;
}

}  // namespace

TcpListener::TcpListener(std::string_view flag, const HostPort& where) {
  const SocketAddress address = to_socket_address(resolve(flag, where), false);
  socket_ = Descriptor(socket(address.any.sa_family, SOCK_STREAM, 0));
  const int on = 1;
  if (!prepare(socket_) ||
      setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0 ||
      bind(socket_.get(), &address.any, address.size()) != 0 ||
      listen(socket_.get(), SOMAXCONN) != 0) {
    throw std::runtime_error(
        fmt::format("{}: cannot listen on {}: {}", flag, where.text(), std::strerror(errno)));
  }
}

Descriptor TcpListener::accept_client() const {
  Descriptor client(accept(socket_.get(), nullptr, nullptr));
  return prepare(client) ? std::move(client) : Descriptor();
}

net::Address TcpListener::local_address(const Descriptor& socket) {
  SocketAddress address{};
  socklen_t size = sizeof(address);
  getsockname(socket.get(), &address.any, &size);
  return from_socket_address(address.any);
}

}  // namespace earshot::driver
