#pragma once

#include <string>
#include <vector>

#include "common/base/peer_id.h"

namespace earshot {

/// A group that this peer is in.
struct SeenGroup {
  std::string name;
  std::vector<PeerId> members;  // The others that it is in touch with, in order.
  bool is_full = false;         // Some have had no room for each other.

  friend bool operator==(const SeenGroup&, const SeenGroup&) = default;
};

}  // namespace earshot
