#pragma once

#include <bitset>
#include <cstddef>
#include <span>

#include "peer/overlay/overlay.h"
#include "peer/spread/published/record_book.h"
#include "peer/spread/published/route.h"

namespace earshot::published {

/// In a world with a visibility filter, a record goes only to those who have asked for its origin.
/// A peer asks the neighbour whom the route makes its giver, and that asks its own giver in turn.
/// Only a *beat*, one record in a period, still reaches everyone: it tells them whom to ask for.
class Demand {
 public:
  Demand(const overlay::World& world, net::Transport& transport, const overlay::Overlay& overlay,
         const RecordBook& book, const Route& route);

  /// Without a filter every record is a beat.
  [[nodiscard]] bool is_on() const { return is_on_; }

  void handle(const net::Inbound& in);

  /// Call for each new record of one origin, with a number that is kept for it.
  [[nodiscard]] bool is_beat(std::uint16_t sequence, int& last_period) const;

  /// Wrongly true now and then, since origins are named by one byte.
  [[nodiscard]] bool has_asked(net::Tag peer, EntityId origin) const;

  /// Asks for these origins, and for those that others have asked us for.
  void tick(Time now, std::span<const EntityId> wanted);

  [[nodiscard]] std::size_t table_entries() const { return askers_.size() + givers_.size(); }

 private:
  using Origins = std::bitset<256>;

  struct Asker {
    net::Tag tag{};
    Origins origins;
    Time heard;
  };

  struct Giver {
    net::Tag tag{};
    net::Path path;
    Origins needed;
    Origins asked;
    Time last_asked = kLongAgo;
  };

  [[nodiscard]] bool is_needed_further_out(const roster::Known& known) const;
  void find_givers(const roster::Known& known, Time now);
  void need(const net::Endpoint& giver, EntityId origin);
  void ask(Giver& giver, Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  const RecordBook& book_;
  const Route& route_;
  bool is_on_;
  int period_;
  net::TagMap<Asker> askers_{net::Links::kMaxLinks};
  net::TagMap<Giver> givers_{net::Links::kMaxLinks};
};

}  // namespace earshot::published
