#pragma once

#include <cstddef>
#include <cstdint>

#include <span>
#include <vector>

#include "peer/roster/avatar.h"
#include "peer/spread/parcels.h"
#include "peer/spread/published/demand.h"
#include "peer/spread/published/profiles.h"
#include "peer/spread/published/record_book.h"
#include "peer/spread/published/record_codec.h"
#include "peer/spread/published/route.h"
#include "peer/spread/spreading.h"

namespace earshot::published {

/// Sends our record to its audience, takes in the others', and relays them by the world's route.
class Caster {
 public:
  static constexpr std::size_t kMaxRelayedPerTick = 16384;

  /// A peer that our last record went to without a relay, and the bytes that it took.
  struct Served {
    net::Tag tag{};
    Time when = kLongAgo;
    Time sent = kLongAgo;
    std::size_t bytes = 0;
  };

  Caster(const spread::Context& context, Route& route, RecordBook& book);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// Brings the roster up to date.
  void begin_tick(Time now);
  /// Call after the overlay's begin_tick().
  void cast(overlay::Beacon own, const spread::Audience& audience);
  /// With a visibility filter, asks for every record of these avatars.
  void want(std::span<const EntityId> origins) { demand_.tick(now_, origins); }
  /// Passes on the records that have come since the last tick.
  void relay();

  /// Tells those around `from` at once that we have gone: to another place, or for good.
  void announce_departure(Point from, std::optional<overlay::Beacon> to);

  [[nodiscard]] const net::TagMap<Served>& served() const { return served_; }
  [[nodiscard]] const spread::Counters& counters() const { return counters_; }
  [[nodiscard]] std::size_t table_entries() const {
    return served_.size() + demand_.table_entries();
  }

 private:
  struct Relayed {
    Record record;
    net::Tag giver{};
    Time arrived;
    bool is_beat = true;
    const roster::Known* known = nullptr;  // Looked up once the roster has stopped changing.
  };

  /// One record for one neighbour.
  struct Pass {
    const overlay::Contact* to = nullptr;
    Carried carried;
    double farness = 0;  // From the origin to that neighbour, in reaches.
    bool is_admitted = true;
  };

  void admit(Received& received, const net::Inbound& in);
  [[nodiscard]] bool may_skip_relays(const Record& record, const spread::Audience& audience);
  void serve(const net::Endpoint& to, const Record& record, bool is_stranger,
             net::Priority priority);
  [[nodiscard]] std::string take_extra();
  void keep_neighbours();
  void announce_messages(Record& record) const;
  void serve_watchers(const spread::Audience& audience, const Record& record);
  [[nodiscard]] double farness_of(net::Tag watcher) const;
  void serve_watcher(const net::Endpoint& to, const Record& record, bool is_beat);
  [[nodiscard]] bool spares(const roster::Known* other, std::int32_t reach, Time last_sent) const;
  void serve_shortcuts(const Record& record);
  void plan_passes(const overlay::Contact& contact);
  void ration_passes();
  void send_passes();
  [[nodiscard]] bool may_lack_card(const overlay::Contact& contact, const Relayed& relayed) const;

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  const roster::Avatar& avatar_;
  Route& route_;
  RecordCodec codec_;
  RecordBook& book_;
  Profiles profiles_;
  spread::Parcels& parcels_;
  Demand demand_;
  int own_beat_period_ = -1;
  std::uint32_t state_version_ = 0;  // As of our last record.
  Time state_changed_ = kLongAgo;
  Time now_ = kLongAgo;
  Record last_record_;
  std::uint64_t ticks_at_rest_ = 0;
  net::TagMap<Served> served_{net::Links::kMaxLinks};
  std::vector<Received> decoded_;
  std::vector<Relayed> relayed_;
  std::vector<const Relayed*> by_origin_;
  std::vector<Pass> passes_;
  std::vector<Carried> carried_;
  spread::Counters counters_;
};

}  // namespace earshot::published
