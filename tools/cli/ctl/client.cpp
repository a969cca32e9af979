#include "tools/cli/ctl/client.h"

#include <fmt/core.h>
#include <sys/time.h>
#include <sys/un.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "common/platform/posix/address.h"

namespace earshot::ctl {
namespace {

constexpr std::size_t kMaxReplyBytes = std::size_t{64} << 20U;

int family_of(const control::Endpoint& endpoint) {
  if (!endpoint.tcp) return AF_UNIX;
  return endpoint.tcp->is_ipv4() ? AF_INET : AF_INET6;
}

int connect_to(const control::Endpoint& endpoint, int socket) {
  if (endpoint.tcp) {
    const auto address = platform::to_socket_address({endpoint.tcp->host, endpoint.tcp->port});
    return connect(socket, &address.any, address.size());
  }
  sockaddr_un address{.sun_family = AF_UNIX};
  endpoint.text.copy(address.sun_path, sizeof(address.sun_path) - 1);
  return connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof(address));
}

}  // namespace

Client::Client(const control::Endpoint& endpoint, Duration timeout)
    : name_(endpoint.text),
      timeout_(timeout),
      socket_(socket(family_of(endpoint), SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval limit{timeout / std::chrono::seconds(1),
                      (timeout % std::chrono::seconds(1)).count()};
  if (!socket_ || setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit)) != 0 ||
      setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit)) != 0 ||
      connect_to(endpoint, socket_.get()) != 0) {
    fail(errno);
  }
}

void Client::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) fail(errno);
    if (sent > 0) bytes.remove_prefix(static_cast<std::size_t>(sent));
  }
}

void Client::wait_without_limit() {
  const timeval never{};
  if (setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &never, sizeof(never)) != 0) fail(errno);
}

std::optional<std::string> Client::read_line() {
  std::size_t end = received_.find('\n');
  while (end == std::string::npos) {
    if (received_.size() > kMaxReplyBytes) fail(EMSGSIZE);
    std::array<char, 65536> buffer;
    const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size == 0 || (size < 0 && errno == ECONNRESET)) return std::nullopt;
    if (size < 0 && errno == EINTR) continue;
    if (size < 0) fail(errno);
    const std::size_t searched = received_.size();
    received_.append(buffer.data(), static_cast<std::size_t>(size));
    end = received_.find('\n', searched);
  }
  std::string line = received_.substr(0, end);
  received_.erase(0, end + 1);
  return line;
}

std::string Client::ask(std::string_view request) {
  try {
    send(std::string(request) + '\n');
  } catch (const std::runtime_error&) {
    // A daemon that turns a client away says why before it hangs up.
    if (auto reason = read_line()) return *reason;
    throw;
  }
  if (auto reply = read_line()) return *reply;
  throw std::runtime_error(fmt::format("{} closed the connection without a reply", name_));
}

void Client::fail(int error) const {
  if (error == EAGAIN || error == EINPROGRESS) {
    throw std::runtime_error(fmt::format("no reply from {} within {} s; is the daemon stopped?",
                                         name_, to_seconds(timeout_)));
  }
  const bool absent = error == ENOENT || error == ECONNREFUSED;
  throw std::runtime_error(
      fmt::format("cannot reach {}: {}{}", name_, std::strerror(error),
                  absent ? fmt::format("; is earshotd running with --control {}?", name_) : ""));
}

}  // namespace earshot::ctl
