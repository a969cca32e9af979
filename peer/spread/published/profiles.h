#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "peer/net/transport.h"
#include "peer/roster/avatar.h"
#include "peer/spread/published/record_book.h"

namespace earshot::published {

/// Repairs what rides on few records. A peer that lacks an avatar's card or latest state asks the
/// neighbour that brought its newest record, again and again until it has them.
class Profiles {
 public:
  static constexpr std::size_t kMaxRequestsPerTick = 1024;
  static constexpr std::size_t kMaxAnswerBytesPerTick = 16384;

  Profiles(net::Transport& transport, RecordBook& book, const roster::Avatar& avatar, Duration tick)
      : transport_(transport), book_(book), avatar_(avatar), tick_(tick) {}

  void handle(const net::Inbound& in);
  void tick(Time now);

 private:
  void answer();
  void ask(Time now);

  net::Transport& transport_;
  RecordBook& book_;
  const roster::Avatar& avatar_;
  Duration tick_;
  std::vector<std::pair<net::Endpoint, EntityId>> requests_;
};

}  // namespace earshot::published
