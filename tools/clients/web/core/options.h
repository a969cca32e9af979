#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/identity/player_file.h"
#include "peer/node/node.h"

namespace earshot::web {

/// What a page starts its peer with.
struct Options {
  Options();

  /// By the names of earshotd's flags, but a file is given by its contents. Throws InputError.
  void set(std::string_view name, const std::string& value);

  NodeConfig node;
  std::vector<net::StreamUrl> join;
  std::optional<net::StreamUrl> world_server;
};

[[nodiscard]] identity::WallTime wall_time();

/// From the text of an identity file. Throws InputError.
[[nodiscard]] identity::Player player_of(const std::string& identity);

}  // namespace earshot::web
