#include "tools/servers/world_command/serve.h"

#include <fmt/format.h>
#include <poll.h>

#include "common/base/peer_id.h"
#include "peer/daemon/log/line_json.h"
#include "peer/io/clock.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/launch/swarm/run_clock.h"
#include "tools/servers/world/server_log.h"

namespace earshot::world {
namespace {

using namespace std::chrono_literals;

// Not fmt::print, which throws if stderr is on the disk that is full.
void tell(const std::string& text) { std::fprintf(stderr, "earshot world: %s\n", text.c_str()); }

/// Tells of a trouble that lasts, or comes and goes, once a minute.
class Complaint {
 public:
  void make(Time now, const std::string& text) {
    if (now - made_ < 1min) return;
    made_ = now;
    tell("warning: " + text);
  }

 private:
  Time made_ = kLongAgo;
};

void reload_keys(Server& server, const std::string& file) {
  try {
    const keys::Keys keys = keys::read_file(file);
    server.set_keys(keys);
    tell(fmt::format("keys in use, from {}: {}", file, keys.size()));
  } catch (const std::runtime_error& error) {
    tell(fmt::format("warning: {}; the keys stay as they were", error.what()));
  }
}

}  // namespace

std::string describe_damage(std::span<const std::int64_t> ids) {
  constexpr std::size_t kMostNamed = 20;
  return fmt::format(
      "damaged in the store, and left out: {} {}{}. An --import with the same id replaces one",
      ids.size() == 1 ? "object" : "objects",
      fmt::join(ids.first(std::min(ids.size(), kMostNamed)), ", "),
      ids.size() > kMostNamed ? fmt::format(" and {} more", ids.size() - kMostNamed) : "");
}

void serve(const ServerConfig& config, store::Store& store, driver::UdpSocket& socket,
           const Serving& serving) {
  swarm::RunClock clock;
  Server server(config, store);
  ServerLog lines(server, driver::monotonic_now(), serving.swarm_clock.value_or(clock.offset()),
                  serving.swarm_clock.has_value());
  if (!serving.log_file.empty()) run::write_file(serving.log_file, "", run::Writing::kAppend);
  fmt::print("ready {} {}\n", to_hex(PeerId{number_of(server.transport().self())}),
             socket.local().text());
  std::fflush(stdout);
  tell(fmt::format("serving {} objects", server.ledger().catalogue().size()));
  if (!server.ledger().damaged().empty()) {
    tell("warning: " + describe_damage(server.ledger().damaged()));
  }

  if (!socket.local().is_loopback() && config.keys.empty()) {
    tell("warning: without --key-file, whoever reaches this port can read and change every object");
  }

  Complaint about_store;
  Complaint about_log;
  bool told_of_world = false;
  std::vector<net::Datagram> outgoing;
  for (bool is_last = false; !is_last;) {
    pollfd watched{.fd = socket.descriptor(), .events = POLLIN};
    poll(&watched, 1, Server::kTick / 1ms);
    clock.sleep_until(clock.now());  // Counts signals.
    is_last = clock.interrupts() > 0;
    if (clock.take_hangup() && !serving.key_file.empty()) reload_keys(server, serving.key_file);

    const auto send = [&] {
      outgoing.clear();
      server.take_datagrams(outgoing);
      socket.send(outgoing);
    };
    socket.drain([&](const driver::Arrival& arrival) {
      server.receive(arrival.time, arrival.from, arrival.payload, arrival.to);
    });
    send();  // Refreshes need not wait for the disk.
    const Time now = driver::monotonic_now();
    const std::vector<Changed> changes = server.tick(now);
    send();

    if (!server.ledger().trouble().empty()) {
      about_store.make(now, server.ledger().trouble() + "; changes are refused until that is over");
    }
    if (server.is_world_too_small() && !std::exchange(told_of_world, true)) {
      tell(
          fmt::format("warning: a peer is outside --world {}x{}; with the true size, fewer "
                      "changes go to peers who cannot see them",
                      config.world.x, config.world.y));
    }
    if (serving.log_file.empty()) continue;
    try {
      for (const log::Line& line : lines.note_tick(now, changes, is_last)) {
        run::write_file(serving.log_file, log::to_json(line) + '\n', run::Writing::kAppend);
      }
    } catch (const std::runtime_error& error) {
      about_log.make(now, error.what());
    }
  }
}

}  // namespace earshot::world
