#include "peer/io/driver_config.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "peer/io/entry_points.h"

namespace earshot::io {
namespace {

bool is_url(std::string_view text) { return text.find("://") != std::string_view::npos; }

}  // namespace

void DriverConfig::add_join(std::string_view text) {
  if (is_url(text)) {
    join_urls.push_back(net::StreamUrl::parse("--join", text));
  } else {
    join.push_back(parse_host_port("--join", text));
  }
}

void DriverConfig::set_world_server(std::string_view text) {
  world_server_url =
      is_url(text) ? std::optional(net::StreamUrl::parse("--world-server", text)) : std::nullopt;
  world_server =
      is_url(text) ? std::nullopt : std::optional(parse_host_port("--world-server", text));
}

void DriverConfig::set_relay_budget(std::string_view text) {
  relay_budget = parse_number_flag("--relay-budget", text, 0, 1e9);
}

net::Ways DriverConfig::ways() const {
  return {.has_udp = !join.empty() || join_urls.empty(),
          .has_streams = true,
          // An emulated router would need a real socket for each port that they open.
          .has_spare_sockets = nat == network::NatKind::kNone,
          .is_relay_only = is_relay_only,
          .relay_budget = relay_budget};
}

std::vector<net::StreamUrl> DriverConfig::entry_urls() const {
  if (!join_urls.empty() || is_plain) return join_urls;
  std::vector<net::StreamUrl> urls;
  for (const HostPort& name : join) {
    // No firewall lies between two programs of one host.
    const auto address = name.numeric();
    const auto url = net::StreamUrl::parse("ws://" + name.text());
    if (url && name.host != "localhost" && !(address && address->is_loopback()))
      urls.push_back(*url);
  }
  return urls;
}

net::Address destination(std::string_view flag, const net::Address& address) {
  if (!address.is_udp() || !net::Address::unpack(address.pack())) {
    throw InputError(fmt::format(
        "{} {}: nothing can be sent there; give the address and port of one host, as in "
        "127.0.0.1:7000",
        flag, address.text()));
  }
  return address;
}

std::optional<net::Address> check_entry_point(const HostPort& name) {
  if (name.port == 0) throw InputError(fmt::format("--join {}: the port is 0", name.text()));
  const auto address = name.numeric();
  return address ? std::optional(destination("--join", *address)) : std::nullopt;
}

net::Address DriverConfig::checked_listen_address() const {
  const net::Address local = resolve("--listen", listen);
  if (is_plain && (!local.is_loopback() || !key_file.empty() || !pass.ticket.empty()))
    throw InputError(
        "--plain is only for a --listen on loopback, and takes no --key-file or --ticket");
  if (nat != network::NatKind::kNone && (starts_world() || advertise))
    throw InputError(
        "--nat needs a --join and no --advertise, since nobody can reach this peer first");
  if (is_plain && (is_relay_only || !join_urls.empty()))
    throw InputError("a relay serves no --plain world, so leave out --plain");
  if (is_relay_only && starts_world()) throw InputError("--relay-only needs a relay to --join");
  if ((is_relay_only || !ways().has_udp) && (advertise || maps_port))
    throw InputError("a peer that uses only relays takes no --advertise or --port-mapping");
  if (maps_port && (local.is_loopback() || advertise))
    throw InputError("--port-mapping needs a --listen such as 0.0.0.0:0, and no --advertise");
  if (join_urls.size() > EntryPoints::kMaxEntries)
    throw InputError(fmt::format("--join: at most {} URLs", EntryPoints::kMaxEntries));
  bool hopeful = join.empty() || !join_urls.empty();
  for (const HostPort& name : join) {
    const auto address = check_entry_point(name);
    hopeful = !address || same_ip_version(local, *address) || hopeful;
  }
  if (!hopeful) {
    throw InputError(fmt::format(
        "--join {} cannot be reached from --listen {}, which is {}; --listen [::]:0 speaks both",
        join.front().text(), local.text(), local.is_ipv4() ? "IPv4" : "IPv6"));
  }
  return local;
}

}  // namespace earshot::io
