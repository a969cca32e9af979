#include "common/platform/system_network.h"

#include <arpa/inet.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace earshot::platform {

std::optional<std::uint32_t> default_gateway() {
  // Linux lists the routes to one destination from the cheapest on.
  std::ifstream routes("/proc/net/route");
  for (std::string line; std::getline(routes, line);) {
    std::istringstream fields(line);
    std::string interface;
    std::uint32_t destination = 0;
    std::uint32_t gateway = 0;
    if (fields >> interface >> std::hex >> destination >> gateway && destination == 0 &&
        gateway != 0)
      return ntohl(gateway);
  }
  return std::nullopt;
}

std::vector<std::string> trusted_certificates() {
  const char* const chosen = std::getenv("SSL_CERT_FILE");  // NOLINT(concurrency-mt-unsafe)
  // Debian and Arch, Fedora, SUSE, and Alpine and macOS.
  for (const char* bundle :
       {chosen, "/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}) {
    std::ostringstream text;
    if (bundle != nullptr && text << std::ifstream(bundle).rdbuf()) return {text.str()};
  }
  return {};
}

}  // namespace earshot::platform
