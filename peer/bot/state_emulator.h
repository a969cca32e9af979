#pragma once

#include <cstdint>

#include "common/base/random.h"
#include "peer/api/executor.h"

namespace earshot::bot {

/// Stands in for a game whose state changes all the time: for each tick it sets --state-bytes new
/// random bytes. Without that setting it does nothing.
class StateEmulator {
 public:
  StateEmulator(api::Executor& peer, std::uint64_t seed) : peer_(peer), random_(seed) {}

  /// Call it before the node advances.
  void act(Time now);

 private:
  api::Executor& peer_;
  Random random_;
};

}  // namespace earshot::bot
