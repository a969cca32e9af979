#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

#include "tools/lab/scenario/scenario.h"

// Containers on one bridge share two tables of their machine's kernel. When either is full,
// datagrams are lost, and the protocol would get the blame.

namespace earshot::hosts {

/// Throws std::runtime_error, naming the setting to raise, if so many containers cannot all know
/// each other's hardware address.
void check_neighbour_table(std::size_t containers, const std::filesystem::path& proc = "/proc");

/// An estimate of the connection tracker's entries for the links between containers.
[[nodiscard]] double flows_needed(const scenario::Scenario& scenario, std::size_t containers);

/// A warning that names the setting to raise, if the estimate passes the limit.
[[nodiscard]] std::optional<std::string> check_conntrack(
    const scenario::Scenario& scenario, std::size_t containers,
    const std::filesystem::path& proc = "/proc");

}  // namespace earshot::hosts
