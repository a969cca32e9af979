#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "peer/cast/avatar.h"
#include "peer/cast/demand.h"
#include "peer/cast/parcels.h"
#include "peer/cast/profiles.h"
#include "peer/cast/record_codec.h"
#include "peer/cast/roster.h"
#include "peer/cast/route.h"
#include "peer/overlay/overlay.h"

namespace earshot::cast {

/// Who needs this tick's record, as the interest layer sees it. In steps.
struct Audience {
  std::int32_t aoi = 0;  // Our own, which the record announces.
  /// Relays carry the record this far. In a mode without relays, they announce us this far.
  std::int32_t reach = 0;
  bool is_lossy = false;                // Then even an avatar at rest needs every record.
  std::vector<net::Endpoint> watchers;  // Each gets it straight from us.
};

struct CastCounters {
  std::uint64_t received = 0;
  std::uint64_t duplicates = 0;
  std::uint64_t hops = 0;
};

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

  Caster(const overlay::World& world, net::Transport& transport, const overlay::Overlay& overlay,
         Avatar& avatar);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// Brings the roster up to date. Call after the overlay's begin_tick().
  void begin_tick(Time now);
  void cast(overlay::Beacon own, const Audience& audience);
  /// With a visibility filter, asks for every record of these avatars.
  void want(std::span<const net::Tag> origins) { demand_.tick(now_, origins); }
  /// Relays records. Parcels have a tick of their own, after the layers that post them.
  void end_tick();

  /// Tells those around `from` at once that we have gone: to another place, or for good.
  void announce_departure(Point from, std::optional<overlay::Beacon> to);

  [[nodiscard]] const Roster& roster() const { return roster_; }
  [[nodiscard]] Roster& roster() { return roster_; }
  [[nodiscard]] const Route& route() const { return *route_; }
  [[nodiscard]] const RecordCodec& codec() const { return codec_; }
  [[nodiscard]] Parcels& parcels() { return parcels_; }
  [[nodiscard]] const Parcels& parcels() const { return parcels_; }
  [[nodiscard]] const net::TagMap<Served>& served() const { return served_; }
  [[nodiscard]] const CastCounters& counters() const { return counters_; }
  [[nodiscard]] std::size_t table_entries() const {
    return roster_.all().size() + served_.size() + parcels_.table_entries() +
           demand_.table_entries();
  }

 private:
  struct Relayed {
    Record record;
    net::Tag giver{};
    Time arrived;
    bool is_beat = true;
    const Known* known = nullptr;  // Looked up once the roster has stopped changing.
  };

  /// One record for one neighbour.
  struct Pass {
    const overlay::Contact* to = nullptr;
    Carried carried;
    double farness = 0;  // From the origin to that neighbour, in reaches.
    bool is_admitted = true;
  };

  void admit(Received& received, const net::Inbound& in);
  [[nodiscard]] bool may_skip_relays(const Record& record, const Audience& audience);
  void serve(const net::Endpoint& to, const Record& record, bool is_stranger,
             net::Priority priority);
  void announce_messages(Record& record) const;
  void serve_watchers(const Audience& audience, const Record& record);
  [[nodiscard]] double farness_of(net::Tag watcher) const;
  void serve_watcher(const net::Endpoint& to, const Record& record, bool is_beat);
  [[nodiscard]] bool spares(const Known* other, std::int32_t reach, Time last_sent) const;
  void serve_shortcuts(const Record& record);
  void plan_passes(const overlay::Contact& contact);
  void ration_passes();
  void send_passes();
  [[nodiscard]] bool may_lack_card(const overlay::Contact& contact, const Relayed& relayed) const;

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  Avatar& avatar_;
  std::unique_ptr<Route> route_;
  RecordCodec codec_;
  Roster roster_;
  Profiles profiles_;
  Parcels parcels_;
  Demand demand_;
  int own_beat_period_ = -1;
  Time addresses_kept_ = kLongAgo;
  Time now_ = kLongAgo;
  Record last_record_;
  std::uint64_t ticks_at_rest_ = 0;
  net::TagMap<Served> served_{net::Transport::kMaxLinks};
  std::vector<Received> decoded_;
  std::vector<Relayed> relayed_;
  std::vector<const Relayed*> by_origin_;
  std::vector<Pass> passes_;
  std::vector<Carried> carried_;
  CastCounters counters_;
};

}  // namespace earshot::cast
