#include "peer/io/udp_socket.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/time.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "peer/io/clock.h"
#include "peer/io/local_address.h"
#include "peer/io/socket_address.h"

namespace earshot::driver {
namespace {

constexpr std::size_t kBatch = 16;

struct ReceiveSlot {
  SocketAddress from;
  iovec vector;
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timeval)) + kLocalAddressSpace> control;

  msghdr header(std::span<char> payload) {
    vector = {payload.data(), payload.size()};
    msghdr header{};
    header.msg_name = &from;
    header.msg_namelen = sizeof(from);
    header.msg_iov = &vector;
    header.msg_iovlen = 1;
    header.msg_control = control.data();
    header.msg_controllen = control.size();
    return header;
  }
};

struct SendSlot {
  SocketAddress to;
  iovec vector;

  alignas(cmsghdr) std::array<char, kLocalAddressSpace> control;

  msghdr header(const net::Datagram& datagram, bool for_ipv6_socket, bool picks_source) {
    to = to_socket_address(datagram.to, for_ipv6_socket);
    vector = {const_cast<char*>(datagram.payload.data()), datagram.payload.size()};
    msghdr header{};
    header.msg_name = &to;
    header.msg_namelen = to.size();
    header.msg_iov = &vector;
    header.msg_iovlen = 1;
    if (picks_source && datagram.from.is_known()) {
      header.msg_control = control.data();
      send_from(datagram.from, for_ipv6_socket, header);
    }
    return header;
  }
};

ClockReading read_clocks() { return {monotonic_now(), wall_now()}; }

std::optional<Duration> arrival_stamp(const msghdr& header) {
  const cmsghdr* control = find_control(header, SOL_SOCKET, SCM_TIMESTAMP);
  if (control == nullptr) return std::nullopt;
  timeval stamp{};
  std::memcpy(&stamp, CMSG_DATA(control), sizeof(stamp));
  return std::chrono::seconds(stamp.tv_sec) + Duration(stamp.tv_usec);
}

// The socket works without any of these, only less well.
void try_option(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.get(), level, name, &value, sizeof(value));
}

[[noreturn]] void fail_to_listen(const net::Address& listen, int error) {
  const std::string problem =
      fmt::format("cannot listen on {}: {}", listen.text(), std::strerror(error));
  if (error == EADDRNOTAVAIL) {
    // At boot, the interface may not have its address yet.
    throw std::runtime_error(
        problem + "; --listen takes one of this host's addresses, or 0.0.0.0 for all of them");
  }
  throw std::runtime_error(error == EADDRINUSE
                               ? problem + "; give --listen another port, or 0 for a free one"
                               : problem);
}

}  // namespace

UdpSocket::UdpSocket(const net::Address& listen, Calls calls)
    : calls_(calls),
      clock_(read_clocks()),
      socket_(socket(listen.is_ipv4() ? AF_INET : AF_INET6, SOCK_DGRAM, 0)) {
  if (!socket_ || fcntl(socket_.get(), F_SETFL, O_NONBLOCK) != 0 ||
      fcntl(socket_.get(), F_SETFD, FD_CLOEXEC) != 0) {
    fail_to_listen(listen, errno);
  }
  if (!listen.is_ipv4()) try_option(socket_, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  try_option(socket_, SOL_SOCKET, SO_RCVBUF, kBufferBytes);
  try_option(socket_, SOL_SOCKET, SO_SNDBUF, kBufferBytes);
  try_option(socket_, SOL_SOCKET, SO_TIMESTAMP, 1);
  if (is_wildcard(listen)) ask_for_local_addresses(socket_.get(), !listen.is_ipv4());

  SocketAddress address = to_socket_address(listen, false);
  socklen_t size = address.size();
  if (bind(socket_.get(), &address.any, size) != 0 ||
      getsockname(socket_.get(), &address.any, &size) != 0) {
    fail_to_listen(listen, errno);
  }
  local_ = from_socket_address(address.any);
}

void UdpSocket::drain(const std::function<void(const Arrival&)>& take) {
  std::array<ReceiveSlot, kBatch> slots;
  // Apart from the slots, so that the pages of those that stay empty are not touched.
  std::array<std::array<char, net::kMaxPayloadBytes>, kBatch> payloads;
  std::array<Message, kBatch> messages;
  for (std::size_t read = 0; read < kMaxDatagramsPerDrain; read += kBatch) {
    for (std::size_t i = 0; i < kBatch; ++i) messages[i].header = slots[i].header(payloads[i]);
    const ClockReading before = read_clocks();
    const auto count =
        static_cast<std::size_t>(std::max(0, receive_messages(calls_, socket_.get(), messages)));
    const ClockReading after = read_clocks();

    for (std::size_t i = 0; i < count; ++i) {
      const auto& [header, length] = messages[i];
      if ((header.msg_flags & MSG_TRUNC) != 0) {
        ++counters_.oversized_datagrams;
        counters_.oversized_bytes +=
            length + net::header_bytes(from_socket_address(slots[i].from.any));
        continue;
      }
      take({clock_.arrival(arrival_stamp(header), after), from_socket_address(slots[i].from.any),
            std::string_view(payloads[i].data(), length),
            is_wildcard(local_) ? arrived_at(header, local_.port) : local_});
    }
    if (count < kBatch) {
      clock_.found_empty(before);
      return;
    }
  }
}

void UdpSocket::send(std::span<const net::Datagram> datagrams) {
  std::array<SendSlot, kBatch> slots;
  std::array<Message, kBatch> messages;
  while (!datagrams.empty()) {
    const std::size_t count = std::min(kBatch, datagrams.size());
    for (std::size_t i = 0; i < count; ++i) {
      messages[i].header = slots[i].header(datagrams[i], !local_.is_ipv4(), is_wildcard(local_));
    }
    // A batch ends before the first datagram that fails, which then fails alone in the next call.
    int sent = send_messages(calls_, socket_.get(), std::span(messages).first(count));
    if (sent <= 0 && messages[0].header.msg_control != nullptr) {
      // This host may have lost the address that the receiver knows.
      messages[0].header = slots[0].header(datagrams[0], !local_.is_ipv4(), false);
      sent = send_messages(calls_, socket_.get(), std::span(messages).first(1));
    }
    if (sent <= 0) {
      ++counters_.send_errors;
      last_failure_ = {datagrams.front().to, errno};
    }
    datagrams = datagrams.subspan(static_cast<std::size_t>(std::max(sent, 1)));
  }
}

SocketCounters UdpSocket::counters() const {
  SocketCounters counters = counters_;
  counters.socket_drops = count_socket_drops(socket_.get());
  return counters;
}

}  // namespace earshot::driver
