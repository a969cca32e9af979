#pragma once

#include <set>
#include <string>

namespace earshot::hosts {

/// Makes a Docker image of this very earshot, its earshotd and their libraries, unless it exists,
/// and gives its name. That needs no registry, and hosts run exactly what a local swarm would.
/// It also has a shell, and the libraries of those guests that are programs. Throws
/// std::runtime_error.
[[nodiscard]] std::string make_own_image(const std::set<std::string>& guests = {});

}  // namespace earshot::hosts
