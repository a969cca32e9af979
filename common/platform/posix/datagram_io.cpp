#include "common/platform/datagram_io.h"

#include <fcntl.h>

#include <cerrno>

#ifdef __linux__
#include <linux/sock_diag.h>
#include <sys/time.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "common/platform/last_error.h"
#include "common/platform/posix/address.h"

namespace earshot::platform {
namespace {

/// What one message's header points to.
struct Envelope {
  SocketAddress address;
  iovec payload;
  alignas(cmsghdr)
      std::array<char, CMSG_SPACE(sizeof(timeval)) + CMSG_SPACE(sizeof(in6_pktinfo))> control;

  [[nodiscard]] msghdr header(socklen_t address_size) {
    msghdr header{};
    header.msg_name = &address;
    header.msg_namelen = address_size;
    header.msg_iov = &payload;
    header.msg_iovlen = 1;
    header.msg_control = control.data();
    return header;
  }
};

template <typename Data>
Data control_data(const cmsghdr* control) {
  Data data{};
  std::memcpy(&data, CMSG_DATA(control), sizeof(data));
  return data;
}

void read_controls(msghdr& header, DatagramIo::Incoming& incoming) {
  incoming.to.reset();
  incoming.wall_time.reset();
  for (cmsghdr* each = CMSG_FIRSTHDR(&header); each != nullptr; each = CMSG_NXTHDR(&header, each)) {
    if (each->cmsg_level == SOL_SOCKET && each->cmsg_type == SCM_TIMESTAMP) {
      const auto stamp = control_data<timeval>(each);
      incoming.wall_time =
          std::chrono::seconds(stamp.tv_sec) + std::chrono::microseconds(stamp.tv_usec);
    } else if (each->cmsg_level == IPPROTO_IPV6 && each->cmsg_type == IPV6_PKTINFO) {
      const in6_addr host = control_data<in6_pktinfo>(each).ipi6_addr;
      std::memcpy(incoming.to.emplace().host.data(), &host, sizeof(host));
    } else if (each->cmsg_level == IPPROTO_IP && each->cmsg_type == IP_PKTINFO) {
      incoming.to = to_endpoint(control_data<in_pktinfo>(each).ipi_spec_dst, 0);
    }
  }
}

template <typename Data>
void put_control(msghdr& header, int level, int type, const Data& data) {
  header.msg_controllen = CMSG_SPACE(sizeof(data));
  std::memset(header.msg_control, 0, header.msg_controllen);
  auto* control = static_cast<cmsghdr*>(header.msg_control);
  control->cmsg_level = level;
  control->cmsg_type = type;
  control->cmsg_len = CMSG_LEN(sizeof(data));
  std::memcpy(CMSG_DATA(control), &data, sizeof(data));
}

/// The DatagramIo of Linux.
class BatchedIo final : public DatagramIo {
 public:
  BatchedIo(int socket, bool is_ipv6, bool is_wildcard) : socket_(socket), is_ipv6_(is_ipv6) {
    switch_on(SOL_SOCKET, SO_TIMESTAMP);
    if (is_wildcard && is_ipv6) switch_on(IPPROTO_IPV6, IPV6_RECVPKTINFO);
    if (is_wildcard && !is_ipv6) switch_on(IPPROTO_IP, IP_PKTINFO);
  }

  std::size_t receive(std::span<Incoming> batch) override {
    std::array<Envelope, kBatch> envelopes;
    std::array<mmsghdr, kBatch> messages;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      envelopes[i].payload = {batch[i].buffer.data(), batch[i].buffer.size()};
      messages[i].msg_hdr = envelopes[i].header(sizeof(SocketAddress));
      messages[i].msg_hdr.msg_controllen = envelopes[i].control.size();
    }
    // MSG_TRUNC makes it tell the whole length of a datagram that did not fit.
    const auto count = static_cast<std::size_t>(std::max(
        recvmmsg(socket_, messages.data(), batch.size(), MSG_TRUNC | MSG_DONTWAIT, nullptr), 0));
    for (std::size_t i = 0; i < count; ++i) {
      batch[i].length = messages[i].msg_len;
      batch[i].from = to_endpoint(envelopes[i].address);
      read_controls(messages[i].msg_hdr, batch[i]);
    }
    return count;
  }

  std::size_t send(std::span<const Outgoing> batch, std::error_code& error) override {
    std::array<Envelope, kBatch> envelopes;
    std::array<mmsghdr, kBatch> messages;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto& [payload, to, from] = batch[i];
      envelopes[i].address = to_socket_address(to, is_ipv6_);
      envelopes[i].payload = {const_cast<char*>(payload.data()), payload.size()};
      messages[i].msg_hdr = envelopes[i].header(envelopes[i].address.size());
      if (from) put_source(*from, messages[i].msg_hdr);
    }
    const int sent = sendmmsg(socket_, messages.data(), batch.size(), MSG_DONTWAIT);
    if (sent <= 0) error = last_error();
    return static_cast<std::size_t>(std::max(sent, 0));
  }

  [[nodiscard]] std::uint64_t drops() const override {
    std::array<std::uint32_t, SK_MEMINFO_VARS> memory{};
    socklen_t size = sizeof(memory);
    getsockopt(socket_, SOL_SOCKET, SO_MEMINFO, memory.data(), &size);
    return memory[SK_MEMINFO_DROPS];
  }

 private:
  // The socket works without any of these, only less well.
  void switch_on(int level, int option) const {
    const int on = 1;
    setsockopt(socket_, level, option, &on, sizeof(on));
  }

  void put_source(const Endpoint& from, msghdr& header) const {
    const SocketAddress source = to_socket_address(from, is_ipv6_);
    if (is_ipv6_) {
      put_control(header, IPPROTO_IPV6, IPV6_PKTINFO,
                  in6_pktinfo{.ipi6_addr = source.ipv6.sin6_addr});
    } else {
      put_control(header, IPPROTO_IP, IP_PKTINFO, in_pktinfo{.ipi_spec_dst = source.ipv4.sin_addr});
    }
  }

  int socket_;
  bool is_ipv6_;
};

}  // namespace

std::unique_ptr<DatagramIo> make_batched_io(int socket, bool is_ipv6, bool is_wildcard) {
  return std::make_unique<BatchedIo>(socket, is_ipv6, is_wildcard);
}

}  // namespace earshot::platform
#else
namespace earshot::platform {

std::unique_ptr<DatagramIo> make_batched_io(int, bool, bool) { return nullptr; }

}  // namespace earshot::platform
#endif

namespace earshot::platform {

void prepare_datagram_socket(int socket) { fcntl(socket, F_SETFD, FD_CLOEXEC); }

bool is_foreign_address(std::error_code error) { return error.value() == EADDRNOTAVAIL; }

}  // namespace earshot::platform
