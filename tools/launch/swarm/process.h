#pragma once

#include <sys/types.h>

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "common/platform/descriptor.h"

// What the launcher needs of the operating system's processes.

namespace earshot::swarm {

[[nodiscard]] bool is_executable(const std::filesystem::path& path);

/// Beside this executable, or else on PATH. Throws std::runtime_error if it is in neither place.
[[nodiscard]] std::filesystem::path find_program(const std::string& name);

/// Raises the soft limits as far as so many peers at once need: a file each, and a process if they
/// are our children. Throws
/// std::runtime_error, saying what to raise, if a hard limit is in the way.
void make_room_for(std::size_t peers, bool are_children);

/// How a child is started. It has a process group of its own, so that Ctrl-C reaches only us, and
/// gets SIGTERM when we end.
struct Spawning {
  int errors = -1;  // Its stderr.
  int talk = -1;    // Its stdin and stdout. Without this it reads nothing, and prints to stderr.
  int niceness = 0;
  Duration timer_slack{};
  bool holds_hangups = false;            // SIGHUP waits until the program can take it.
  std::vector<std::string> environment;  // NAME=VALUE, beside ours and in their place.
  std::string folder;                    // To run in, if it can be entered.
};

/// For one of so many daemons on a machine. A crowd of them must not starve the launcher, and saves
/// a tenth of its CPU time if their wake-ups share interrupts.
[[nodiscard]] Spawning as_one_of(std::size_t daemons, Duration tick);

/// These throw std::runtime_error. The command starts with a path.
[[nodiscard]] pid_t spawn(std::vector<std::string> command, const Spawning& how);
[[nodiscard]] platform::Descriptor open_output(const std::filesystem::path& path);

/// The end of what a child printed into this file.
[[nodiscard]] std::string read_last_lines(const std::filesystem::path& output);

/// On lines of its own below a message, and without control characters.
[[nodiscard]] std::string indented(std::string_view output);

/// How a child ended, from the status that waitpid() gave.
[[nodiscard]] std::string describe_status(int status);

[[nodiscard]] std::optional<double> proportional_set_bytes(pid_t process);

}  // namespace earshot::swarm
