#include "common/platform/ip_text.h"

#ifdef _WIN32
#include "common/platform/windows/system.h"
#else
#include <arpa/inet.h>
#endif

namespace earshot::platform {

std::string ipv6_text(const std::array<std::uint8_t, 16>& host) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(AF_INET6, host.data(), text.data(), text.size());
  return text.data();
}

}  // namespace earshot::platform
