#pragma once

#include "peer/io/udp_socket.h"
#include "tools/servers/world/server.h"

namespace earshot::world {

/// How a server runs, apart from its world.
struct Serving {
  // Each is empty for none.
  std::string key_file;
  std::string bans_file;
  std::string log_file;
  std::optional<Duration> swarm_clock;
};

/// Runs a server on a real socket and clock, until SIGINT or SIGTERM.
void serve(io::Loop& loop, const ServerConfig& config, store::Store& store, io::UdpSocket& socket,
           const Serving& serving);

[[nodiscard]] std::string describe_damage(std::span<const std::int64_t> ids);

}  // namespace earshot::world
