#pragma once

#include "peer/features/objects/coverage_overlay.h"
#include "peer/features/objects/queries.h"
#include "peer/features/objects/requests.h"
#include "peer/features/objects/subscription.h"
#include "peer/overlay/contacts.h"
#include "peer/roster/roster.h"

namespace earshot::objects {

/// A peer's part in the world's objects: it follows the server, and between refreshes it asks the
/// peers around it. Nothing that avatars need waits for it.
class Objects {
 public:
  Objects(const overlay::World& world, net::Transport& transport, const overlay::Contacts& contacts,
          const roster::Roster& roster, Random random);

  /// While the server is silent, its addresses are tried in turn.
  void set_server(std::vector<net::Path> paths) { servers_ = std::move(paths); }

  /// The one of its addresses that is in use.
  [[nodiscard]] std::optional<net::Path> server();

  /// For an open datagram with a Service. False unless it is the server's.
  [[nodiscard]] bool handle_server(const net::Inbound& in);
  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// Call after the overlay has found this tick's neighbours.
  void tick(Time now, const Area& aoi, bool jumped);

  [[nodiscard]] Requests& requests() { return requests_; }
  [[nodiscard]] const Replica& replica() const { return replica_; }
  [[nodiscard]] const std::vector<Helper>& helpers() const { return helpers_; }
  [[nodiscard]] const Counters& counters() const { return counters_; }
  [[nodiscard]] Duration server_silence() const { return subscription_.silence(); }

 private:
  [[nodiscard]] std::vector<Helper> neighbours(Time now, const Area& aoi) const;
  void play_round(Time now, const Area& aoi);

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  const roster::Roster& roster_;
  std::vector<net::Path> servers_;
  std::optional<net::Tag> server_tag_;
  std::size_t server_in_use_ = 0;
  std::int64_t silent_turns_ = 0;

  Counters counters_;
  Replica replica_;
  Subscription subscription_;
  Requests requests_;
  Queries queries_;
  CoverageOverlay coverage_;

  std::vector<Helper> helpers_;
  Time next_round_ = kLongAgo;
  Time last_round_ = kLongAgo;
  std::optional<Area> last_aoi_;  // Of that round.
};

}  // namespace earshot::objects
