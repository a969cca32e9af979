#include "peer/io/host_port.h"

#include <fmt/core.h>

#include <algorithm>
#include <asio/io_context.hpp>
#include <asio/ip/udp.hpp>
#include <cctype>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "peer/io/asio_address.h"

namespace earshot::io {
namespace {

constexpr std::size_t kMaxNameBytes = 253;
constexpr std::size_t kMaxAddressesPerName = 16;

bool is_name(std::string_view host) {
  const auto allowed = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '.' || letter == '-' || letter == '_';
  };
  // Digits and dots alone are a mistyped IPv4 address, which the resolver would reinterpret.
  return host.size() <= kMaxNameBytes && std::ranges::all_of(host, allowed) &&
         host.find_first_not_of("0123456789.") != std::string_view::npos;
}

}  // namespace

std::string HostPort::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

std::optional<net::Address> HostPort::numeric() const {
  // An Address has no room for an IPv6 zone, which Asio would take and we would then lose.
  if (host.find('%') != std::string::npos) return std::nullopt;
  std::error_code error;
  const asio::ip::address address = asio::ip::make_address(host, error);
  // Windows would also take a mistyped one, such as 127.0.1.
  if (error || (address.is_v4() && address.to_string() != host)) return std::nullopt;
  return address_of(address, port);
}

HostPort parse_host_port(std::string_view flag, std::string_view text) {
  text = trim(text);
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (colon == std::string_view::npos || host.empty() ||
      (!bracketed && host.find(':') != std::string_view::npos)) {
    throw InputError(
        fmt::format("{}: expected HOST:PORT, as in 127.0.0.1:7000 or [::1]:7000, got {}", flag,
                    text::excerpt(text)));
  }
  const auto port =
      parse_integer_flag(fmt::format("{}: the port", flag), text.substr(colon + 1), 0, UINT16_MAX);
  HostPort parsed{std::string(host), static_cast<std::uint16_t>(port)};
  if (!parsed.numeric() && !is_name(host)) {
    throw InputError(
        fmt::format("{}: {} is neither an IP address nor a host name", flag, text::excerpt(host)));
  }
  return parsed;
}

Lookup look_up(const HostPort& name) {
  if (const auto address = name.numeric()) return {.addresses = {*address}};

  asio::io_context context;
  std::error_code error;
  const auto answers = asio::ip::udp::resolver(context).resolve(
      name.host, "0", asio::ip::resolver_base::numeric_service, error);
  if (error) return {.error = error.message()};
  Lookup found;
  for (const auto& answer : answers) {
    const net::Address address = address_of(answer.endpoint().address(), name.port);
    if (std::ranges::count(found.addresses, address) == 0) found.addresses.push_back(address);
  }
  std::ranges::stable_partition(found.addresses, &net::Address::is_ipv4);
  found.addresses.resize(std::min(found.addresses.size(), kMaxAddressesPerName));
  return found;
}

net::Address resolve(std::string_view flag, const HostPort& name) {
  const Lookup found = look_up(name);
  if (found.addresses.empty()) {
    throw std::runtime_error(
        fmt::format("{}: cannot look up \"{}\": {}", flag, name.host, found.error));
  }
  return found.addresses.front();
}

bool is_wildcard(const net::Address& address) {
  return address.host == net::Address{}.host || address.host == net::Address::ipv4(0, 0).host;
}

bool same_ip_version(const net::Address& local, const net::Address& remote) {
  return local.is_ipv4() == remote.is_ipv4() || (!local.is_ipv4() && is_wildcard(local));
}

}  // namespace earshot::io
