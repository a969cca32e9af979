#include "common/platform/system_network.h"

#include "common/platform/windows/system.h"
// After it.
#include <iphlpapi.h>
#include <wincrypt.h>

namespace earshot::platform {

std::optional<std::uint32_t> default_gateway() {
  MIB_IPFORWARDROW route{};
  if (GetBestRoute(0, 0, &route) != NO_ERROR || route.dwForwardNextHop == 0) return std::nullopt;
  return ntohl(route.dwForwardNextHop);
}

std::vector<std::string> trusted_certificates() {
  std::vector<std::string> all;
  HCERTSTORE store = CertOpenSystemStoreW(0, L"ROOT");
  if (store == nullptr) return all;
  for (PCCERT_CONTEXT one = CertEnumCertificatesInStore(store, nullptr); one != nullptr;
       one = CertEnumCertificatesInStore(store, one))
    all.emplace_back(reinterpret_cast<const char*>(one->pbCertEncoded), one->cbCertEncoded);
  CertCloseStore(store, 0);
  return all;
}

}  // namespace earshot::platform
