#include "peer/daemon/control_listener.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>
#include <system_error>

#include "common/base/errors.h"
#include "peer/io/socket_address.h"
#include "peer/io/socket_owner.h"

namespace earshot::daemon {
namespace {

driver::Descriptor open_stream(int family) {
  driver::Descriptor stream(socket(family, SOCK_STREAM, 0));
  if (stream) fcntl(stream.get(), F_SETFL, O_NONBLOCK);
  return stream;
}

void switch_on(const driver::Descriptor& socket, int level, int option) {
  const int on = 1;
  setsockopt(socket.get(), level, option, &on, sizeof(on));
}

ino_t inode_of(const std::string& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

}  // namespace

ControlListener::ControlListener(control::Endpoint endpoint, bool serves_any_user)
    : endpoint_(std::move(endpoint)),
      serves_any_user_(serves_any_user),
      socket_(open_stream(endpoint_.storage.ss_family)) {
  if (!socket_) fail(errno);
  if (endpoint_.is_path()) {
    bind_path();
  } else {
    // Or a restart would find the port held by the connections that just closed.
    switch_on(socket_, SOL_SOCKET, SO_REUSEADDR);
    if (bind(socket_.get(), endpoint_.address(), endpoint_.size) != 0) fail(errno);
  }
  if (listen(socket_.get(), SOMAXCONN) != 0) fail(errno);
}

ControlListener::~ControlListener() {
  // Someone may have removed our file, and another daemon taken the path.
  if (inode_ != 0 && inode_of(endpoint_.text) == inode_) unlink(endpoint_.text.c_str());
}

std::string ControlListener::where() const {
  if (endpoint_.is_path()) return endpoint_.text;
  driver::SocketAddress address{};
  socklen_t size = sizeof(address);
  getsockname(socket_.get(), &address.any, &size);
  return driver::from_socket_address(address.any).text();
}

driver::Descriptor ControlListener::accept_client() const {
  driver::Descriptor client(accept(socket_.get(), nullptr, nullptr));
  if (client && !endpoint_.is_path()) switch_on(client, IPPROTO_TCP, TCP_NODELAY);
  return client;
}

std::string ControlListener::objection_to(const driver::Descriptor& client) const {
  if (serves_any_user_ || endpoint_.is_path()) return "";
  std::string cause;
  try {
    const std::optional<uid_t> owner = driver::owner_of_other_end(client.get());
    if (owner == geteuid()) return "";
    cause = owner ? fmt::format("this client is of user {}", *owner)
                  : "this client's user is unknown, as when it hangs up before the first reply";
  } catch (const std::system_error& error) {
    cause = fmt::format("the system does not tell this client's user ({})", error.what());
  }
  return fmt::format(
      "the control socket serves only user {}, and {}; --control-any-user opens it to all",
      geteuid(), cause);
}

void ControlListener::bind_path() {
  remove_stale_socket();
  // The file is born with its mode, so there is no moment at which others could connect.
  const mode_t mask = umask(serves_any_user_ ? 0111 : 0177);
  const int error = bind(socket_.get(), endpoint_.address(), endpoint_.size) == 0 ? 0 : errno;
  umask(mask);
  if (error != 0) fail(error);
  inode_ = inode_of(endpoint_.text);
}

void ControlListener::remove_stale_socket() const {
  const std::string& path = endpoint_.text;
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode)) {
    throw InputError(
        fmt::format("--control {}: that exists and is not a socket; choose another path", path));
  }
  const driver::Descriptor probe = open_stream(AF_UNIX);
  const int error = connect(probe.get(), endpoint_.address(), endpoint_.size) == 0 ? 0 : errno;
  if (error != ECONNREFUSED) fail(error == EACCES ? error : EADDRINUSE);
  if (unlink(path.c_str()) != 0) fail(errno);
}

void ControlListener::fail(int error) const {
  throw std::runtime_error(fmt::format(
      "cannot open the control socket {}: {}", endpoint_.text,
      error == EADDRINUSE ? "it is in use by a running process" : std::strerror(error)));
}

}  // namespace earshot::daemon
