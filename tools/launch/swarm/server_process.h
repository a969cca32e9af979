#pragma once

#include "tools/analysis/run/log_reader.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/scoreboard.h"

namespace earshot::swarm {

/// A swarm's world server, if it has one. It runs on a host as a peer does, and its log goes to the
/// scoreboard.
class ServerProcess {
 public:
  ServerProcess(const run::RunFolder& folder, Host& host, Scoreboard& scoreboard);

  void start(std::vector<std::string> args, Time now);
  void stop();
  void kill();

  /// Takes the server's part out of the news. Throws std::runtime_error if it ends before it is
  /// ready.
  void take_own(Host::News& news, Time now);
  /// Gives the time that its log reaches, or `now` if it does not run.
  [[nodiscard]] Time read_log(Time now);

  [[nodiscard]] bool is_running() const { return is_running_; }
  /// Empty until it is ready.
  [[nodiscard]] const std::string& address() const { return address_; }
  void report(run::Result& result) const;

 private:
  Host& host_;
  Scoreboard& scoreboard_;
  run::LogReader log_;
  Time logged_until_;
  std::string address_;
  bool is_running_ = false;
  bool asked_to_stop_ = false;
  std::string loss_;
};

}  // namespace earshot::swarm
