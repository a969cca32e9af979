#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "tools/launch/swarm/process.h"

namespace earshot::hosts {

using Words = std::vector<std::string>;

/// A program such as docker, srun or ssh, which does not outlive this object.
class Child {
 public:
  /// The program is looked up on PATH. Throws std::runtime_error.
  Child(Words command, const swarm::Spawning& how);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// How it ended, as from waitpid(). Nothing if it is still running after that long.
  std::optional<int> wait(Duration longest = {});

  void signal(int number);

 private:
  pid_t pid_;
  std::optional<int> status_;
};

struct Outcome {
  bool ok = false;
  std::string output;  // Its stdout and stderr.
};

/// Runs a command to its end, or for ten minutes. A missing program is a failure like any other.
[[nodiscard]] Outcome attempt(const Words& command);

/// The same, but throws std::runtime_error with the output if it fails.
std::string demand(const Words& command);

}  // namespace earshot::hosts
