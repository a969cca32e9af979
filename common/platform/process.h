#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// This process, and the programs that it runs.
namespace earshot::platform {

[[nodiscard]] int process_id();

/// Used by all threads so far.
[[nodiscard]] std::chrono::microseconds cpu_time();

/// The file of this program. Empty where the system does not tell.
[[nodiscard]] std::filesystem::path own_program();

/// From the operating system, never from a seed. Throws std::system_error.
[[nodiscard]] std::uint64_t system_entropy();

/// Looks the program up in PATH, and waits for its exit status. There is none if a signal ended
/// it, which a hangup does not. Throws std::system_error if it cannot be started.
[[nodiscard]] std::optional<int> run_to_end(std::vector<std::string> command);

}  // namespace earshot::platform
