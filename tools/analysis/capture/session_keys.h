#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "peer/net/tag.h"
#include "peer/net/world_keys.h"

namespace earshot::capture {

/// What key logs tell.
struct SessionKeys {
  std::map<net::Tag, std::vector<keys::Key>> links;  // By sender.
  std::set<std::uint32_t> worlds;
  net::WorldKeys private_worlds{{}};

  /// Throws InputError, naming the file and the line but never quoting it.
  void read(const std::string& key_log);
};

}  // namespace earshot::capture
