#pragma once

#include <functional>
#include <optional>

#include "common/base/random.h"
#include "peer/features/directory/table.h"

namespace earshot::directory {

/// Keeps the table's entries alive and fills its gaps. A visit says which buckets are full, and its
/// reply has leads for the others.
class Visits {
 public:
  /// Adds to each visit what another layer wants compared across the world.
  using Rider = std::function<void(wire::Packet&)>;

  Visits(net::Transport& transport, Table& table, Random random, Rider rider)
      : transport_(transport), table_(table), random_(random), rider_(std::move(rider)) {}

  /// A visitor that the game looks for is kept in any case. Null if it is not kept.
  Entry* handle(const wire::Visit& visit, const net::Inbound& in, bool is_sought);
  void tick(Time now);
  /// Visits a peer whose search has ended here.
  void answer_search(const Lead& seeker, Time wanted_until, Time now);
  /// The table has changed, so the next tick should not be left out.
  void hasten() { reviewed_ = kLongAgo; }

 private:
  void visit(Entry& entry, Time now, bool answers_search);
  void reply(const wire::Visit& visit, const Lead& visitor, bool is_kept);
  [[nodiscard]] std::vector<const Entry*> leads_for(const wire::Visit& visit, const Lead& visitor);
  [[nodiscard]] bool send(const net::Endpoint& to, wire::Visit visit, net::Priority priority);

  net::Transport& transport_;
  Table& table_;
  Random random_;
  Rider rider_;
  Time reviewed_ = kLongAgo;
};

}  // namespace earshot::directory
