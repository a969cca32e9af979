#include "common/platform/streams.h"

#include <poll.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/tcp.h>
#endif

#include <cerrno>
#include <cstring>
#include <system_error>

#include "common/platform/descriptor.h"
#include "common/platform/posix/address.h"

namespace earshot::platform {
namespace {

[[noreturn]] void fail(int error) {
  throw std::system_error(error, std::generic_category(), "sock_diag");
}

}  // namespace

#ifdef __linux__
namespace {

struct Question {
  nlmsghdr header;
  inet_diag_req_v2 request;
};

struct Answer {
  nlmsghdr header;
  union {
    inet_diag_msg found;
    nlmsgerr failure;
  };
};

void copy_end(const SocketAddress& address, void* host, __be16& port) {
  if (address.any.sa_family == AF_INET) {
    std::memcpy(host, &address.ipv4.sin_addr, sizeof(in_addr));
    port = address.ipv4.sin_port;
  } else {
    std::memcpy(host, &address.ipv6.sin6_addr, sizeof(in6_addr));
    port = address.ipv6.sin6_port;
  }
}

}  // namespace

std::optional<UserId> owner_of_other_end(int connection) {
  SocketAddress ours{};
  SocketAddress theirs{};
  socklen_t size = sizeof(ours);
  if (getsockname(connection, &ours.any, &size) != 0 ||
      getpeername(connection, &theirs.any, &size) != 0) {
    return std::nullopt;
  }
  Question question{{.nlmsg_len = sizeof(Question),
                     .nlmsg_type = SOCK_DIAG_BY_FAMILY,
                     .nlmsg_flags = NLM_F_REQUEST},
                    {.sdiag_family = static_cast<__u8>(ours.any.sa_family),
                     .sdiag_protocol = IPPROTO_TCP,
                     .id = {.idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}}};
  inet_diag_sockid& wanted = question.request.id;
  copy_end(theirs, wanted.idiag_src, wanted.idiag_sport);
  copy_end(ours, wanted.idiag_dst, wanted.idiag_dport);

  const Descriptor kernel(socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG));
  Answer answer{};
  if (!kernel || send(kernel.get(), &question, sizeof(question), 0) < 0 ||
      recv(kernel.get(), &answer, sizeof(answer), MSG_DONTWAIT) < 0) {
    fail(errno);
  }
  if (answer.header.nlmsg_type == NLMSG_ERROR) {
    if (answer.failure.error == -ENOENT) return std::nullopt;
    fail(-answer.failure.error);
  }
  // A closed socket is reported as root's. If it is gone, one that listens on its port answers.
  if (answer.found.idiag_inode == 0 || answer.found.idiag_state == TCP_LISTEN) return std::nullopt;
  return std::to_string(answer.found.idiag_uid);
}
#else
std::optional<UserId> owner_of_other_end(int /*connection*/) { fail(ENOSYS); }
#endif

UserId own_user() { return std::to_string(geteuid()); }

bool is_stream_socket(int descriptor) {
  int type = 0;
  socklen_t size = sizeof(type);
  return getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == SOCK_STREAM;
}

bool has_hung_up(int connection) {
  pollfd watched{.fd = connection};
  if (poll(&watched, 1, 0) > 0) return true;
  // Over TCP, a client that has died looks like one that has only closed its sending side.
  try {
    return is_tcp(connection) && !owner_of_other_end(connection);
  } catch (const std::system_error&) {
    return false;
  }
}

bool is_tcp(int socket) {
  SocketAddress address{};
  socklen_t size = sizeof(address);
  return getsockname(socket, &address.any, &size) == 0 &&
         (address.any.sa_family == AF_INET || address.any.sa_family == AF_INET6);
}

}  // namespace earshot::platform
