#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/network/faults.h"
#include "common/network/router.h"
#include "common/settings/settings.h"
#include "peer/io/host_port.h"
#include "peer/io/pass.h"
#include "peer/net/stream_url.h"
#include "peer/net/ways.h"

namespace earshot::io {

/// What a real peer is started with.
struct DriverConfig {
  Settings settings;
  HostPort listen{"127.0.0.1", 0};
  std::vector<HostPort> join;
  std::optional<HostPort> advertise;
  std::optional<HostPort> world_server;
  std::string key_file;  // Without one, the world is public.
  PassFiles pass;        // Without an identity, the id is new.
  bool is_plain = false;
  bool is_observer = false;
  network::Faults line;  // To try a game on a bad one.
  network::NatKind nat = network::NatKind::kNone;
  std::size_t port_modulus = 0;  // See EmulatedRouter.
  std::vector<net::StreamUrl> join_urls;
  std::optional<net::StreamUrl> world_server_url;
  std::string ca_file;
  bool is_relay_only = false;
  bool maps_port = false;
  double relay_budget = net::Ways::kUsualRelayBudget;

  /// Each takes the text of its flag, and throws InputError.
  void add_join(std::string_view text);
  void set_world_server(std::string_view text);
  void set_relay_budget(std::string_view text);

  [[nodiscard]] bool starts_world() const { return join.empty() && join_urls.empty(); }
  [[nodiscard]] net::Ways ways() const;
  /// Those of --join, and else the WebSockets that relays at its addresses would have.
  [[nodiscard]] std::vector<net::StreamUrl> entry_urls() const;
  /// Refuses at once what could only end in a join that never answers. Throws InputError.
  [[nodiscard]] net::Address checked_listen_address() const;
};

/// Gives it back. Throws InputError, naming the flag, unless it is one host's UDP address.
net::Address destination(std::string_view flag, const net::Address& address);
/// Throws InputError for a --join that nobody could answer. Gives its address, unless it is a name.
std::optional<net::Address> check_entry_point(const HostPort& name);

}  // namespace earshot::io
