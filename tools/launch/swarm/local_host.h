#pragma once

#include <sys/types.h>

#include <filesystem>
#include <map>
#include <set>

#include "tools/analysis/run/run_folder.h"
#include "tools/launch/swarm/bots.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/process.h"

namespace earshot::swarm {

/// Runs daemons as children of this process, each on a loopback address of its own unless its
/// flags say otherwise.
class LocalHost final : public Host {
 public:
  LocalHost(std::filesystem::path daemon, const run::RunFolder& folder, Spawning how);
  ~LocalHost() override;
  LocalHost(const LocalHost&) = delete;
  LocalHost& operator=(const LocalHost&) = delete;

  void start(Start order) override;
  void start_bot(const Bot& bot) override;
  void reopen_logs() override { pass_on_hangup(); }
  void stop(std::size_t index) override;
  void kill(std::size_t index) override;
  void pass_on_hangup();
  [[nodiscard]] News poll() override;
  [[nodiscard]] std::optional<double> memory(std::size_t index) const override;
  void announce_second_zero(Time second_zero) override;

 private:
  void signal(std::size_t index, int number) const;

  std::filesystem::path daemon_;
  const run::RunFolder& folder_;
  Spawning how_;
  std::map<std::size_t, pid_t> children_;  // Not yet reaped, so their ids are still theirs.
  std::set<std::size_t> unready_;
  Bots bots_{folder_};
  std::vector<Exit> exits_;  // Each waits for the end of its bot.
};

}  // namespace earshot::swarm
