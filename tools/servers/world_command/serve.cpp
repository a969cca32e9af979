#include "tools/servers/world_command/serve.h"

#include <fmt/format.h>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/base/peer_id.h"
#include "common/identity/files.h"
#include "peer/daemon/log/line_json.h"
#include "peer/io/pass.h"
#include "peer/io/signals.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/servers/upkeep/upkeep.h"
#include "tools/servers/world/server_log.h"

namespace earshot::world {
namespace {

using namespace std::chrono_literals;

/// Gives a server a turn for each datagram and each tick, and tells of its troubles.
class ServerTask final : public io::Loop::Task {
 public:
  ServerTask(io::Loop& loop, const ServerConfig& config, store::Store& store, io::UdpSocket& socket,
             const Serving& serving)
      : signals_(loop),
        world_(config.world),
        socket_(socket),
        serving_(serving),
        ticket_(config.ticket),
        upkeep_("earshot world", serving.key_file, serving.bans_file),
        server_(config, store),
        lines_(server_, monotonic_now(),
               serving.swarm_clock.value_or(wall_now() - monotonic_now().time_since_epoch()),
               serving.swarm_clock.has_value()) {}

  [[nodiscard]] const Server& server() const { return server_; }
  [[nodiscard]] const servers::Upkeep& upkeep() const { return upkeep_; }
  [[nodiscard]] Time next_wake() const override { return last_turn_ + Server::kTick; }
  void poll() override { take_turn(/*is_last=*/false); }

  void take_turn(bool is_last) {
    if (signals_.take_hangup()) upkeep_.reload_keys(server_.transport());
    server_.set_wall_time(io::wall_seconds());
    socket_.drain([&](const io::Arrival& arrival) {
      server_.receive(arrival.time, arrival.from, arrival.payload, arrival.to);
    });
    send();  // Refreshes need not wait for the disk.
    last_turn_ = monotonic_now();
    const std::vector<Changed> changes = server_.tick(last_turn_);
    send();
    socket_.wake_on_arrival(true);
    tell_of_troubles();
    if (!serving_.log_file.empty()) write_log(changes, is_last);
    upkeep_.save_bans(server_.transport().admission(), is_last ? last_turn_ + 1s : last_turn_);
    if (ticket_ && io::wall_seconds() >= ticket_->expires)
      throw InputError("the server's --ticket expired at " + identity::date_of(ticket_->expires));
  }

 private:
  void send() {
    outgoing_.clear();
    server_.take_datagrams(outgoing_);
    socket_.send(outgoing_);
  }

  void tell_of_troubles() {
    if (const std::string& trouble = server_.ledger().trouble(); !trouble.empty()) {
      upkeep_.complain("store", trouble + "; changes are refused until that is over", last_turn_);
    }
    if (server_.is_world_too_small() && !std::exchange(told_of_world_, true)) {
      upkeep_.tell(fmt::format(
          "warning: a peer is outside --world {}x{}; with the true size and --origin, fewer "
          "changes go to peers who cannot see them",
          world_.x, world_.y));
    }
  }

  void write_log(const std::vector<Changed>& changes, bool is_last) {
    try {
      for (const log::Line& line : lines_.note_tick(last_turn_, changes, is_last)) {
        run::write_file(serving_.log_file, log::to_json(line) + '\n', run::Writing::kAppend);
      }
    } catch (const std::runtime_error& error) {
      upkeep_.complain("log", error.what(), last_turn_);
    }
  }

  io::Signals signals_;
  Vec2 world_;
  io::UdpSocket& socket_;
  const Serving& serving_;
  std::optional<identity::Ticket> ticket_;
  servers::Upkeep upkeep_;
  Server server_;
  ServerLog lines_;
  Time last_turn_ = kLongAgo;
  bool told_of_world_ = false;
  std::vector<net::Datagram> outgoing_;
};

}  // namespace

std::string describe_damage(std::span<const std::int64_t> ids) {
  constexpr std::size_t kMostNamed = 20;
  return fmt::format(
      "damaged in the store, and left out: {} {}{}. An --import with the same id replaces one",
      ids.size() == 1 ? "object" : "objects",
      fmt::join(ids.first(std::min(ids.size(), kMostNamed)), ", "),
      ids.size() > kMostNamed ? fmt::format(" and {} more", ids.size() - kMostNamed) : "");
}

void serve(io::Loop& loop, const ServerConfig& config, store::Store& store, io::UdpSocket& socket,
           const Serving& serving) {
  ServerTask task(loop, config, store, socket, serving);
  const Server& server = task.server();
  if (!serving.log_file.empty()) run::write_file(serving.log_file, "", run::Writing::kAppend);
  fmt::print("ready {} {}\n", to_hex(server.id()), socket.local().text());
  std::fflush(stdout);
  task.upkeep().tell(fmt::format("serving {} objects", server.ledger().catalogue().size()));
  if (!server.ledger().damaged().empty()) {
    task.upkeep().tell("warning: " + describe_damage(server.ledger().damaged()));
  }

  if (!socket.local().is_loopback() && config.keys.empty() && !config.ticket) {
    task.upkeep().tell(
        "warning: without --key-file or --ticket, whoever reaches this port can read every object, "
        "and change those that are not locked");
  }

  loop.run(task);
  task.take_turn(/*is_last=*/true);
}

}  // namespace earshot::world
