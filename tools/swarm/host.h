#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/base/peer_id.h"

namespace earshot::swarm {

/// Where daemons run. Peers go by their index in the scenario, and their logs appear in the run's
/// folder. No daemon outlives the host, however the launcher ends.
class Host {
 public:
  struct Ready {
    std::size_t index = 0;
    PeerId id{};
    std::string address;  // For --join.
  };

  struct Exit {
    std::size_t index = 0;
    bool clean = false;  // Status 0, or ended by stop() before it could say goodbye.
    std::string cause;   // Such as "exited with status 2".
    std::string last_output;
  };

  struct News {
    std::vector<Ready> ready;
    std::vector<Exit> exits;
  };

  virtual ~Host() = default;

  /// The host adds --listen and --log. Throws std::runtime_error if it can start no process.
  virtual void start(std::size_t index, std::vector<std::string> args) = 0;

  /// Asks a running daemon to say goodbye.
  virtual void stop(std::size_t index) = 0;

  /// Ends a running daemon without a goodbye.
  virtual void kill(std::size_t index) = 0;

  /// What has happened since the last call. Never blocks.
  [[nodiscard]] virtual News poll() = 0;

  /// A running daemon's proportional set size in bytes, where that can be known.
  [[nodiscard]] virtual std::optional<double> memory(std::size_t index) const = 0;
};

}  // namespace earshot::swarm
