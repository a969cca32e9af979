#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "peer/cast/avatar.h"
#include "peer/cast/roster.h"
#include "peer/link/transport.h"

namespace earshot::cast {

/// Repairs what rides on few records. A peer that lacks an avatar's card or latest state asks the
/// neighbour that brought its newest record, again and again until it has them.
class Profiles {
 public:
  static constexpr std::size_t kMaxRequestsPerTick = 1024;
  static constexpr std::size_t kMaxAnswerBytesPerTick = 16384;

  Profiles(link::Transport& transport, Roster& roster, const Avatar& avatar, Duration tick)
      : transport_(transport), roster_(roster), avatar_(avatar), tick_(tick) {}

  void handle(const link::Inbound& in);
  void tick(Time now);

 private:
  void answer();
  void ask(Time now);

  link::Transport& transport_;
  Roster& roster_;
  const Avatar& avatar_;
  Duration tick_;
  std::vector<std::pair<link::Endpoint, link::Tag>> requests_;
};

}  // namespace earshot::cast
