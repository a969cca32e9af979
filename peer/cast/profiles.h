#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "peer/cast/avatar.h"
#include "peer/cast/roster.h"
#include "peer/net/transport.h"

namespace earshot::cast {

/// Repairs what rides on few records. A peer that lacks an avatar's card or latest state asks the
/// neighbour that brought its newest record, again and again until it has them.
class Profiles {
 public:
  static constexpr std::size_t kMaxRequestsPerTick = 1024;
  static constexpr std::size_t kMaxAnswerBytesPerTick = 16384;

  Profiles(net::Transport& transport, Roster& roster, const Avatar& avatar, Duration tick)
      : transport_(transport), roster_(roster), avatar_(avatar), tick_(tick) {}

  void handle(const net::Inbound& in);
  void tick(Time now);

 private:
  void answer();
  void ask(Time now);

  net::Transport& transport_;
  Roster& roster_;
  const Avatar& avatar_;
  Duration tick_;
  std::vector<std::pair<net::Endpoint, net::Tag>> requests_;
};

}  // namespace earshot::cast
