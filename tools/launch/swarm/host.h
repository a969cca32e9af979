#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "tools/analysis/run/result.h"

namespace earshot::swarm {

/// Where daemons run. Peers go by their index in the scenario, and their logs appear in the run's
/// folder. No daemon outlives the host, however the launcher ends.
class Host {
 public:
  struct Ready {
    std::size_t index = 0;
    PeerId id{};
    std::string address;  // For --join.
    std::string host;     // Empty on one machine.
  };

  struct Exit {
    std::size_t index = 0;
    bool clean = false;  // Status 0, or ended by stop() before it could say goodbye.
    std::string cause;   // Such as "exited with status 2".
    std::string last_output;
    /// Set if it ended with its whole host, which gets one notice for all its peers.
    std::optional<Time> host_gone_at;

    bool is_planned = false;  // By the fault flags of a host that takes no orders.

    [[nodiscard]] std::string describe() const;
  };

  struct Start {
    std::size_t index = 0;  // With run::kServerIndex, it is the world server.
    std::vector<std::string> args;
    std::string program;  // In place of the host's own earshotd.
    bool has_bot = false;
  };

  /// A user's program, which drives a peer through its control socket.
  struct Bot {
    std::size_t index = 0;
    std::string command;  // For sh.
    std::string folder;   // It runs there, if the host has that.
  };

  /// A host came or went. The kinds are those of run::Event.
  struct Notice {
    Time time;
    std::string kind;
    std::string text;
  };

  struct News {
    std::vector<Ready> ready;
    std::vector<Exit> exits;
    std::vector<Notice> notices;
    std::vector<Exit> bot_crashes;
  };

  virtual ~Host() = default;

  /// The host adds --listen and --log. Throws std::runtime_error if it can start no process.
  virtual void start(Start order) = 0;

  /// For a running daemon that was started for one. The bot ends with it.
  virtual void start_bot(const Bot& bot) = 0;

  /// The logs in the run's folder have been moved away.
  virtual void reopen_logs() {}

  /// Asks a running daemon to say goodbye.
  virtual void stop(std::size_t index) = 0;

  /// Ends a running daemon without a goodbye.
  virtual void kill(std::size_t index) = 0;

  /// What has happened since the last call. Never blocks.
  [[nodiscard]] virtual News poll() = 0;

  /// A running daemon's proportional set size in bytes, where that can be known.
  [[nodiscard]] virtual std::optional<double> memory(std::size_t index) const = 0;

  /// Tells the daemons when the scenario begins. That must be notice_period() away, and a tick.
  virtual void announce_second_zero(Time second_zero) = 0;
  [[nodiscard]] virtual Duration notice_period() const { return {}; }

  /// How many machines or containers can still start daemons.
  [[nodiscard]] virtual std::size_t machines() const { return 1; }

  /// Up to when every machine's news has come. While one is silent, only time can tell whether its
  /// peers are dead or their logs late.
  [[nodiscard]] virtual Time heard_until() const { return Time::max(); }

  /// Adds what it knows of its machines.
  virtual void report(run::Result& /*result*/) const {}
};

}  // namespace earshot::swarm
