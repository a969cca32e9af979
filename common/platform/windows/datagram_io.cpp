#include "common/platform/datagram_io.h"

#include "common/platform/windows/system.h"
// After it.
#include <mswsock.h>

namespace earshot::platform {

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

std::unique_ptr<DatagramIo> make_batched_io(int /*socket*/, bool /*is_ipv6*/,
                                            bool /*is_wildcard*/) {
  return nullptr;
}

}  // namespace earshot::platform
