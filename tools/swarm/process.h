#pragma once

#include <sys/types.h>

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// What the launcher needs of the operating system's processes.

namespace earshot::swarm {

/// Beside this executable, or else on PATH. Throws std::runtime_error if it is in neither place.
[[nodiscard]] std::filesystem::path find_program(const std::string& name);

/// Raises the soft limits on open files and processes as far as so many peers at once need. Throws
/// std::runtime_error, saying what to raise, if a hard limit is in the way.
void make_room_for(std::size_t peers);

/// Starts a child that writes stdout and stderr to the file. It has a process group of its own, so
/// that Ctrl-C reaches only us, and gets SIGTERM when we end. Throws std::runtime_error.
[[nodiscard]] pid_t spawn(std::vector<std::string> command, const std::filesystem::path& output);

/// How a child ended, from the status that waitpid() gave.
[[nodiscard]] std::string describe_status(int status);

[[nodiscard]] std::optional<double> proportional_set_bytes(pid_t process);

}  // namespace earshot::swarm
