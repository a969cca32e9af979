#include "common/platform/streams.h"

#include "common/platform/windows/system.h"
// After it.
#include <iphlpapi.h>
#include <sddl.h>

#include <array>
#include <cstring>
#include <span>
#include <vector>

namespace earshot::platform {
namespace {

UserId user_of(HANDLE process) {
  HANDLE opened = nullptr;
  if (OpenProcessToken(process, TOKEN_QUERY, &opened) == 0)
    throw std::system_error(last_windows_error());
  const Descriptor token = own(opened);
  alignas(TOKEN_USER) std::array<char, sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE> user{};
  DWORD size = 0;
  char* text = nullptr;
  if (GetTokenInformation(opened, TokenUser, user.data(), user.size(), &size) == 0 ||
      ConvertSidToStringSidA(reinterpret_cast<TOKEN_USER*>(user.data())->User.Sid, &text) == 0)
    throw std::system_error(last_windows_error());
  const LocalMemory owner(text, &LocalFree);
  return text;
}

/// The process whose end of a connection is the first row that fits. 0 if there is none.
template <typename Table>
DWORD process_behind(ULONG family, auto fits) {
  std::vector<DWORD> table;
  DWORD size = 0;
  DWORD error = 0;
  while ((error = GetExtendedTcpTable(table.data(), &size, FALSE, family,
                                      TCP_TABLE_OWNER_PID_CONNECTIONS, 0)) ==
         ERROR_INSUFFICIENT_BUFFER)
    table.resize(size / sizeof(DWORD) + 1);
  if (error != NO_ERROR) throw std::system_error(static_cast<int>(error), std::system_category());
  const auto* rows = reinterpret_cast<const Table*>(table.data());
  for (const auto& row : std::span(rows->table, rows->dwNumEntries)) {
    if (fits(row)) return row.dwOwningPid;
  }
  return 0;
}

DWORD process_at(const sockaddr_in& theirs, const sockaddr_in& ours) {
  return process_behind<MIB_TCPTABLE_OWNER_PID>(AF_INET, [&](const auto& row) {
    return row.dwLocalAddr == theirs.sin_addr.s_addr &&
           LOWORD(row.dwLocalPort) == theirs.sin_port && row.dwRemoteAddr == ours.sin_addr.s_addr &&
           LOWORD(row.dwRemotePort) == ours.sin_port;
  });
}

DWORD process_at(const sockaddr_in6& theirs, const sockaddr_in6& ours) {
  return process_behind<MIB_TCP6TABLE_OWNER_PID>(AF_INET6, [&](const auto& row) {
    return std::memcmp(row.ucLocalAddr, &theirs.sin6_addr, sizeof(in6_addr)) == 0 &&
           std::memcmp(row.ucRemoteAddr, &ours.sin6_addr, sizeof(in6_addr)) == 0 &&
           LOWORD(row.dwLocalPort) == theirs.sin6_port &&
           LOWORD(row.dwRemotePort) == ours.sin6_port;
  });
}

std::optional<SOCKADDR_INET> end_of(int socket, decltype(&getsockname) ask) {
  SOCKADDR_INET address{};
  int size = sizeof(address);
  if (ask(static_cast<SOCKET>(socket), reinterpret_cast<sockaddr*>(&address), &size) != 0)
    return std::nullopt;
  return address;
}

DWORD process_at_other_end(int connection) {
  const auto ours = end_of(connection, &getsockname);
  const auto theirs = end_of(connection, &getpeername);
  if (!ours || !theirs) return 0;
  return ours->si_family == AF_INET ? process_at(theirs->Ipv4, ours->Ipv4)
                                    : process_at(theirs->Ipv6, ours->Ipv6);
}

}  // namespace

UserId own_user() { return user_of(GetCurrentProcess()); }

std::optional<UserId> owner_of_other_end(int connection) {
  const DWORD id = process_at_other_end(connection);
  if (id == 0) return std::nullopt;
  const Descriptor process =
      own(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION | SYNCHRONIZE, FALSE, id));
  // The table keeps the connections of a process that has ended.
  if (!process && GetLastError() == ERROR_INVALID_PARAMETER) return std::nullopt;
  if (!process) throw std::system_error(last_windows_error());
  if (WaitForSingleObject(handle_of(process), 0) == WAIT_OBJECT_0) return std::nullopt;
  return user_of(handle_of(process));
}

bool is_stream_socket(int descriptor) {
  int type = 0;
  int size = sizeof(type);
  return getsockopt(static_cast<SOCKET>(descriptor), SOL_SOCKET, SO_TYPE,
                    reinterpret_cast<char*>(&type), &size) == 0 &&
         type == SOCK_STREAM;
}

bool is_tcp(int socket) {
  const auto address = end_of(socket, &getsockname);
  return address && (address->si_family == AF_INET || address->si_family == AF_INET6);
}

bool has_hung_up(int connection) {
  try {
    return !owner_of_other_end(connection);
  } catch (const std::system_error&) {
    return false;
  }
}

}  // namespace earshot::platform
