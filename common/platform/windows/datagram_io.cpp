#include "common/platform/datagram_io.h"

#include "common/platform/windows/system.h"
// After it.
#include <mswsock.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace earshot::platform {
namespace {

using Host = decltype(Endpoint::host);

constexpr std::size_t kIpv4At = 12;
constexpr Host kIpv4Prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

bool is_ipv4(const Host& host) {
  return std::equal(host.begin(), host.begin() + kIpv4At, kIpv4Prefix.begin());
}

Host host_of(const IN_ADDR& address) {
  Host host = kIpv4Prefix;
  std::memcpy(&host[kIpv4At], &address, sizeof(address));
  return host;
}

Host host_of(const IN6_ADDR& address) {
  Host host;
  std::memcpy(host.data(), &address, sizeof(address));
  return host;
}

/// A WSAMSG with room for all that it points to.
struct Message {
  Message(const char* bytes, std::size_t size)
      : payload{static_cast<ULONG>(size), const_cast<char*>(bytes)} {}
  Message(const Message&) = delete;
  Message& operator=(const Message&) = delete;

  template <typename Info>
  void attach(int level, int type, const Info& info) {
    header.Control.len = WSA_CMSG_SPACE(sizeof(info));
    WSACMSGHDR* part = WSA_CMSG_FIRSTHDR(&header);
    *part = {WSA_CMSG_LEN(sizeof(info)), level, type};
    std::memcpy(WSA_CMSG_DATA(part), &info, sizeof(info));
  }

  SOCKADDR_INET other{};
  WSABUF payload;
  alignas(WSACMSGHDR) std::array<char, 128> control{};
  WSAMSG header{reinterpret_cast<sockaddr*>(&other),
                sizeof(other),
                &payload,
                1,
                {static_cast<ULONG>(control.size()), control.data()},
                0};
};

/// Knows the address at which a wildcard socket was called, which shows a peer that it is behind a
/// NAT.
class WildcardIo final : public DatagramIo {
 public:
  WildcardIo(SOCKET socket, bool is_ipv6, LPFN_WSARECVMSG receive_message)
      : socket_(socket), is_ipv6_(is_ipv6), receive_message_(receive_message) {
    const DWORD on = 1;
    const auto* value = reinterpret_cast<const char*>(&on);
    setsockopt(socket, IPPROTO_IP, IP_PKTINFO, value, sizeof(on));
    if (is_ipv6) setsockopt(socket, IPPROTO_IPV6, IPV6_PKTINFO, value, sizeof(on));
  }

  std::size_t receive(std::span<Incoming> batch) override {
    std::size_t count = 0;
    while (count < batch.size() && receive_one(batch[count])) ++count;
    return count;
  }

  std::size_t send(std::span<const Outgoing> batch, std::error_code& error) override {
    const auto& [payload, to, from] = batch.front();
    if (!is_ipv6_ && !is_ipv4(to.host)) {
      error = std::make_error_code(std::errc::address_family_not_supported);
      return 0;
    }
    Message message(payload.data(), payload.size());
    message.other.si_family = is_ipv6_ ? AF_INET6 : AF_INET;
    message.other.Ipv4.sin_port = htons(to.port);  // Both families have it there.
    if (is_ipv6_) {
      std::memcpy(&message.other.Ipv6.sin6_addr, to.host.data(), sizeof(IN6_ADDR));
    } else {
      std::memcpy(&message.other.Ipv4.sin_addr, &to.host[kIpv4At], sizeof(IN_ADDR));
      message.header.namelen = sizeof(sockaddr_in);
    }
    if (!from) {
      message.header.Control = {};
    } else if (is_ipv4(from->host)) {
      IN_PKTINFO source{};
      std::memcpy(&source.ipi_addr, &from->host[kIpv4At], sizeof(IN_ADDR));
      message.attach(IPPROTO_IP, IP_PKTINFO, source);
    } else {
      IN6_PKTINFO source{};
      std::memcpy(&source.ipi6_addr, from->host.data(), sizeof(IN6_ADDR));
      message.attach(IPPROTO_IPV6, IPV6_PKTINFO, source);
    }
    DWORD sent = 0;
    if (WSASendMsg(socket_, &message.header, 0, &sent, nullptr, nullptr) == 0) return 1;
    error = last_windows_error();
    return 0;
  }

  [[nodiscard]] std::uint64_t drops() const override { return 0; }

 private:
  bool receive_one(Incoming& incoming) {
    Message message(incoming.buffer.data(), incoming.buffer.size());
    DWORD length = 0;
    if (receive_message_(socket_, &message.header, &length, nullptr, nullptr) != 0) {
      if (WSAGetLastError() != WSAEMSGSIZE) return false;
      length = message.payload.len;
      message.header.Control.len = 0;
    }
    incoming.length = length;
    incoming.from = {
        is_ipv6_ ? host_of(message.other.Ipv6.sin6_addr) : host_of(message.other.Ipv4.sin_addr),
        ntohs(message.other.Ipv4.sin_port)};
    incoming.to.reset();
    for (WSACMSGHDR* part = WSA_CMSG_FIRSTHDR(&message.header); part != nullptr;
         part = WSA_CMSG_NXTHDR(&message.header, part)) {
      const void* info = WSA_CMSG_DATA(part);
      if (part->cmsg_level == IPPROTO_IP && part->cmsg_type == IP_PKTINFO)
        incoming.to = {host_of(static_cast<const IN_PKTINFO*>(info)->ipi_addr)};
      if (part->cmsg_level == IPPROTO_IPV6 && part->cmsg_type == IPV6_PKTINFO)
        incoming.to = {host_of(static_cast<const IN6_PKTINFO*>(info)->ipi6_addr)};
    }
    return true;
  }

  SOCKET socket_;
  bool is_ipv6_;
  LPFN_WSARECVMSG receive_message_;
};

}  // namespace

void prepare_datagram_socket(int socket) {
  SetHandleInformation(LongToHandle(socket), HANDLE_FLAG_INHERIT, 0);
  // Or each datagram to a peer that has gone would fail a later receive.
  constexpr DWORD kNetReset = _WSAIOW(IOC_VENDOR, 15);  // MinGW lacks SIO_UDP_NETRESET.
  for (const DWORD report : {DWORD{SIO_UDP_CONNRESET}, kNetReset}) {
    BOOL wanted = FALSE;
    DWORD size = 0;
    WSAIoctl(static_cast<SOCKET>(socket), report, &wanted, sizeof(wanted), nullptr, 0, &size,
             nullptr, nullptr);
  }
}

bool is_foreign_address(std::error_code error) { return error.value() == WSAEADDRNOTAVAIL; }

std::unique_ptr<DatagramIo> make_batched_io(int socket, bool is_ipv6, bool is_wildcard) {
  const auto handle = static_cast<SOCKET>(socket);
  GUID name = WSAID_WSARECVMSG;
  LPFN_WSARECVMSG receive_message = nullptr;
  DWORD size = 0;
  if (!is_wildcard ||
      WSAIoctl(handle, SIO_GET_EXTENSION_FUNCTION_POINTER, &name, sizeof(name), &receive_message,
               sizeof(receive_message), &size, nullptr, nullptr) != 0)
    return nullptr;
  return std::make_unique<WildcardIo>(handle, is_ipv6, receive_message);
}

}  // namespace earshot::platform
