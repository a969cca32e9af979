#pragma once

#include <sys/types.h>

#include <map>
#include <optional>

#include "tools/analysis/run/run_folder.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/scratch_folder.h"

namespace earshot::swarm {

/// The users' programs that drive this machine's daemons. Each has a process group, which ends with
/// it.
class Bots {
 public:
  explicit Bots(const run::RunFolder& folder) : folder_(folder) {}
  ~Bots();
  Bots(const Bots&) = delete;
  Bots& operator=(const Bots&) = delete;

  /// Outside the run's folder, whose path may be too long for a socket.
  [[nodiscard]] std::filesystem::path control_socket(std::size_t index);

  void start(const Host::Bot& bot, int niceness);
  /// Does nothing if that peer has none. One that outlives the signal for long is killed.
  void end(std::size_t index, int signal);
  void kill_overdue();
  [[nodiscard]] bool is_running(std::size_t index) const { return running_.contains(index); }

  /// For any child that has been reaped. Gives a crash.
  [[nodiscard]] std::optional<Host::Exit> note_end(pid_t child, int status);

 private:
  struct Running {
    pid_t process = 0;
    std::optional<Time> must_end_by;
  };

  const run::RunFolder& folder_;
  std::optional<ScratchFolder> sockets_;
  std::map<std::size_t, Running> running_;
};

}  // namespace earshot::swarm
