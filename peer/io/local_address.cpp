#include "peer/io/local_address.h"

#include <cstring>

namespace earshot::driver {
namespace {

template <typename Info>
void put_control(msghdr& header, int level, int type, const Info& info) {
  header.msg_controllen = CMSG_SPACE(sizeof(info));
  std::memset(header.msg_control, 0, header.msg_controllen);
  auto* control = static_cast<cmsghdr*>(header.msg_control);
  control->cmsg_level = level;
  control->cmsg_type = type;
  control->cmsg_len = CMSG_LEN(sizeof(info));
  std::memcpy(CMSG_DATA(control), &info, sizeof(info));
}

}  // namespace

const cmsghdr* find_control(const msghdr& header, int level, int type) {
  auto* message = const_cast<msghdr*>(&header);
  cmsghdr* control = CMSG_FIRSTHDR(message);
  while (control != nullptr && (control->cmsg_level != level || control->cmsg_type != type)) {
    control = CMSG_NXTHDR(message, control);
  }
  return control;
}

void ask_for_local_addresses(int socket, bool is_ipv6) {
  const int on = 1;
  if (is_ipv6) setsockopt(socket, IPPROTO_IPV6, IPV6_RECVPKTINFO, &on, sizeof(on));
#ifdef IP_PKTINFO
  if (!is_ipv6) setsockopt(socket, IPPROTO_IP, IP_PKTINFO, &on, sizeof(on));
#endif
}

net::Address arrived_at(const msghdr& header, std::uint16_t port) {
  if (const cmsghdr* control = find_control(header, IPPROTO_IPV6, IPV6_PKTINFO)) {
    in6_pktinfo info{};
    std::memcpy(&info, CMSG_DATA(control), sizeof(info));
    net::Address address{.port = port};
    std::memcpy(address.host.data(), &info.ipi6_addr, address.host.size());
    return address;
  }
#ifdef IP_PKTINFO
  if (const cmsghdr* control = find_control(header, IPPROTO_IP, IP_PKTINFO)) {
    in_pktinfo info{};
    std::memcpy(&info, CMSG_DATA(control), sizeof(info));
    return net::Address::ipv4(ntohl(info.ipi_spec_dst.s_addr), port);
  }
#endif
  return {};
}

void send_from(const net::Address& local, bool for_ipv6_socket, msghdr& header) {
  if (for_ipv6_socket) {
    in6_pktinfo info{};
    std::memcpy(&info.ipi6_addr, local.host.data(), local.host.size());
    return put_control(header, IPPROTO_IPV6, IPV6_PKTINFO, info);
  }
#ifdef IP_PKTINFO
  in_pktinfo info{};
  std::memcpy(&info.ipi_spec_dst, &local.host[local.host.size() - sizeof(in_addr)],
              sizeof(in_addr));
  put_control(header, IPPROTO_IP, IP_PKTINFO, info);
#endif
}

}  // namespace earshot::driver
