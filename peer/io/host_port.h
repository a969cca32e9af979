#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "peer/net/address.h"

namespace earshot::io {

/// An address as a user gives it.
struct HostPort {
  std::string host;  // A name, or an IPv4 or IPv6 address without brackets.
  std::uint16_t port = 0;

  [[nodiscard]] std::string text() const;

  /// Nothing if the host is a name.
  [[nodiscard]] std::optional<net::Address> numeric() const;
};

/// Reads "HOST:PORT" or "[IPv6]:PORT". Throws InputError, naming the flag.
[[nodiscard]] HostPort parse_host_port(std::string_view flag, std::string_view text);

/// The name server's answer.
struct Lookup {
  std::vector<net::Address> addresses;  // IPv4 first.
  std::string error;                    // Why there are none.
};

/// Blocks for as long as the system's resolver takes.
[[nodiscard]] Lookup look_up(const HostPort& name);

/// The first address. Blocks. If there is none it throws std::runtime_error, naming the flag: the
/// name may be right, and resolve later.
[[nodiscard]] net::Address resolve(std::string_view flag, const HostPort& name);

/// Whether it is 0.0.0.0 or [::], which stand for all of this host's addresses.
[[nodiscard]] bool is_wildcard(const net::Address& address);

/// Whether a socket bound to `local` speaks the IP version of `remote`. [::] speaks both.
[[nodiscard]] bool same_ip_version(const net::Address& local, const net::Address& remote);

}  // namespace earshot::io
