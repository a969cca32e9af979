#include "tools/launch/hosts/tcp_listener.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "common/platform/posix/address.h"

namespace earshot::hosts {
namespace {

bool make_nonblocking(const platform::Descriptor& socket) {
  return socket && fcntl(socket.get(), F_SETFL, O_NONBLOCK) == 0 &&
         fcntl(socket.get(), F_SETFD, FD_CLOEXEC) == 0;
}

}  // namespace

TcpListener::TcpListener(std::string_view flag, const io::HostPort& where) {
  const net::Address wanted = io::resolve(flag, where);
  const auto address = platform::to_socket_address({wanted.host, wanted.port});
  socket_ = platform::Descriptor(socket(address.any.sa_family, SOCK_STREAM, 0));
  const int on = 1;
  if (!make_nonblocking(socket_) ||
      setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0 ||
      bind(socket_.get(), &address.any, address.size()) != 0 ||
      listen(socket_.get(), SOMAXCONN) != 0) {
    throw std::runtime_error(
        fmt::format("{}: cannot listen on {}: {}", flag, where.text(), std::strerror(errno)));
  }
}

platform::Descriptor TcpListener::accept_client() const {
  platform::Descriptor client(accept(socket_.get(), nullptr, nullptr));
  return make_nonblocking(client) ? std::move(client) : platform::Descriptor();
}

net::Address TcpListener::local() const {
  platform::SocketAddress address{};
  socklen_t size = sizeof(address);
  getsockname(socket_.get(), &address.any, &size);
  const auto [host, port] = platform::to_endpoint(address);
  return {host, port};
}

}  // namespace earshot::hosts
