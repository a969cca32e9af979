#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "peer/cast/seen_window.h"
#include "peer/link/tag_map.h"
#include "peer/link/transport.h"
#include "peer/overlay/overlay.h"

namespace earshot::cast {

/// A parcel that has reached us for the first time.
struct Arrival {
  wire::Parcel parcel;
  link::Endpoint giver;
  Time arrived;
};

/// Carries one-off messages over the overlay to every peer within a distance of a point, in any
/// cast mode. Best effort: along VoroCast's tree, or by more links where a miss would cost more.
class Parcels {
 public:
  static constexpr std::size_t kMaxQueued = 4096;
  static constexpr std::size_t kMaxOrigins = 16384;

  Parcels(const overlay::World& world, link::Transport& transport, const overlay::Overlay& overlay)
      : world_(world), transport_(transport), overlay_(overlay) {}

  /// In place of the Voronoi tree: the peers to pass a parcel on to, for its centre and reach.
  using FindWays = std::function<void(Point, double, std::vector<link::Endpoint>&)>;
  void set_ways(FindWays find) { find_ways_ = std::move(find); }

  /// Queues a parcel of ours, and returns it for its content to be filled in.
  [[nodiscard]] wire::Parcel& post(Point centre, std::int32_t reach, wire::Parcel::Spread spread);

  void handle(const link::Inbound& in);

  /// What has come since the last tick. Read it before tick().
  [[nodiscard]] const std::vector<Arrival>& arrivals() const { return arrivals_; }

  /// Sends ours and passes on the others'.
  void tick(Time now);

  /// The bytes that tick() has spent on the interest layer's parcels, as a total.
  [[nodiscard]] std::uint64_t interest_bytes() const { return interest_bytes_; }

  [[nodiscard]] std::size_t table_entries() const { return origins_.size(); }

 private:
  struct Origin {
    link::Tag tag{};
    std::uint32_t newest = 0;
    SeenWindow seen;
    Time heard = kLongAgo;
  };

  void pass_on(const wire::Parcel& parcel, link::Tag giver);
  void find_voronoi_ways(const wire::Parcel& parcel, Point root, link::Tag giver);

  const overlay::World& world_;
  link::Transport& transport_;
  const overlay::Overlay& overlay_;
  FindWays find_ways_;
  std::vector<link::Endpoint> ways_;
  std::uint32_t next_number_ = 0;
  std::uint64_t interest_bytes_ = 0;
  std::vector<wire::Parcel> own_;
  std::vector<Arrival> arrivals_;
  link::TagMap<Origin> origins_{kMaxOrigins};
};

}  // namespace earshot::cast
