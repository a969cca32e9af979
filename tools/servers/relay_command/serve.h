#pragma once

#include "peer/io/host_port.h"
#include "peer/io/pass.h"
#include "tools/servers/relay/server.h"

namespace earshot::relay {

/// What the flags say.
struct Orders {
  Config config;
  std::optional<io::HostPort> listen;
  std::optional<io::HostPort> web;
  std::optional<io::HostPort> metrics;
  std::optional<io::HostPort> advertise;
  std::optional<io::HostPort> world_server;
  std::vector<io::HostPort> join;
  io::PassFiles pass;
  // Each is empty for none.
  std::string key_file;
  std::string tls_cert;
  std::string tls_key;
};

/// Runs a relay on real sockets and a real clock, until SIGINT or SIGTERM.
void serve(Orders orders);

}  // namespace earshot::relay
