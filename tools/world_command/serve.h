#pragma once

#include "peer/driver/udp_socket.h"
#include "tools/world/server.h"

namespace earshot::world {

struct Logging {
  std::string file;  // Empty for none.
  std::optional<Duration> swarm_clock;
};

/// Runs a server on a real socket and clock, until SIGINT or SIGTERM.
void serve(const ServerConfig& config, store::Store& store, driver::UdpSocket& socket,
           const Logging& logging);

}  // namespace earshot::world
