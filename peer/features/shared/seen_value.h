#pragma once

#include <string>

#include "common/base/peer_id.h"

namespace earshot {

/// One of the values that the whole world shares.
struct SeenValue {
  std::string key;
  std::string data;
  PeerId setter{};
};

}  // namespace earshot
