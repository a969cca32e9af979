#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "peer/net/tag_map.h"
#include "peer/net/transport.h"
#include "peer/overlay/overlay.h"
#include "peer/spread/seen_window.h"

namespace earshot::spread {

/// A parcel that has reached us for the first time.
struct Arrival {
  wire::Parcel parcel;
  net::Endpoint giver;
  net::Path origin;  // If the parcel tells of it.
  Time sent;         // By the giver.
  Time arrived;
};

/// A peer to pass a parcel on to.
struct Way {
  net::Endpoint to;
  bool is_spare = false;      // It should get the parcel from another as well.
  bool is_near = false;       // It is among the nearest to the origin, which we are.
  bool may_deputize = false;  // It can take the parcel to another in our place,
  net::Tag onward{};          // and is to do so for this one.
};

/// Carries one-off messages over the overlay to every peer within a distance of a point, in any
/// cast mode. Best effort: along the mode's tree, or by more links where a miss would cost more.
/// One that the uplink has no room for waits a moment. A message, a departure or a bulletin is
/// taken only from its origin, or with its signature.
class Parcels {
 public:
  static constexpr std::size_t kMaxQueued = 4096;
  static constexpr std::size_t kMaxOrigins = 16384;

  /// Appends the cast mode's ways for a parcel with that centre, which may be our own.
  using FindWays = std::function<void(const wire::Parcel&, Point, bool, std::vector<Way>&)>;

  Parcels(const overlay::World& world, net::Transport& transport, const overlay::Overlay& overlay,
          FindWays find_ways)
      : world_(world), transport_(transport), overlay_(overlay), find_ways_(std::move(find_ways)) {}

  /// Queues a parcel of ours, and returns it for its content to be filled in.
  [[nodiscard]] wire::Parcel& post(Point centre, std::int32_t reach, wire::Parcel::Spread spread);
  /// Sends one now, by these ways and by the mode's. Returns the number of copies.
  std::size_t send(wire::Parcel content, Point centre, std::int32_t reach,
                   wire::Parcel::Spread spread, std::vector<Way> ways, Time now);
  /// Whether a fragment of ours, of that kind, waits for the uplink.
  [[nodiscard]] bool holds_own(bool reliable) const;

  void handle(const net::Inbound& in);

  /// What has come since the last tick.
  [[nodiscard]] const std::vector<Arrival>& arrivals() const { return arrivals_; }
  /// Those of them that came after the last call.
  [[nodiscard]] std::span<const Arrival> take_unread() {
    return std::span(arrivals_).subspan(std::exchange(read_, arrivals_.size()));
  }
  /// Shows each parcel to a reader that cannot wait for the tick, as soon as it is taken.
  using Reader = std::function<void(const Arrival&)>;
  void set_reader(Reader reader) { reader_ = std::move(reader); }
  [[nodiscard]] bool has_unread() const { return read_ < arrivals_.size(); }
  /// Each gives those since the last call: the peers whose goodbyes have come,
  [[nodiscard]] std::vector<net::Tag> take_goodbyes() { return std::exchange(goodbyes_, {}); }
  /// and those who have passed on a forgery, which they should have noticed.
  [[nodiscard]] std::vector<net::Tag> take_forgers() { return std::exchange(forgers_, {}); }

  /// Passes the arrivals on, and what has waited. Call when all have read them, and before send().
  void relay(Time now);
  /// Sends what was posted.
  void tick(Time now);

  /// The bytes that were spent on the interest layer's parcels, as a total.
  [[nodiscard]] std::uint64_t interest_bytes() const { return interest_bytes_; }

  [[nodiscard]] std::size_t table_entries() const { return origins_.size(); }

 private:
  struct Numbers {
    std::optional<std::uint32_t> newest;
    WideSeenWindow seen;

    [[nodiscard]] std::int64_t lead_of(std::uint32_t number) const {
      return newest ? static_cast<std::int32_t>(number - *newest) : 1;
    }
  };

  struct Origin {
    net::Tag tag{};
    Numbers proven;
    Numbers hearsay;  // Apart, so that a forged number keeps no message out.
    Time heard = kLongAgo;
  };
  struct Outgoing {
    wire::Parcel parcel;
    Time aged;   // As of when a fragment's age holds.
    Time taken;  // By us.
    std::vector<Way> ways;
    bool has_near_ways = false;
  };

  void take(const wire::Parcel& parcel, const net::Inbound& in);
  void admit(Arrival arrival);
  [[nodiscard]] bool is_proven(Arrival& arrival);
  void admit_parked(Time now);
  void sign(wire::Parcel& parcel, Time now);
  void address(wire::Parcel& parcel, Point centre, std::int32_t reach, wire::Parcel::Spread spread);
  [[nodiscard]] std::vector<Way> find_ways(const wire::Parcel& parcel, net::Tag giver) const;

  void start(Outgoing outgoing, Time now);
  [[nodiscard]] bool speak_to(const Way& way, const wire::Parcel& parcel,
                              const wire::Packet& whole);
  /// True once nothing of it is left to send.
  [[nodiscard]] bool pass_on(Outgoing& outgoing, Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  FindWays find_ways_;
  Reader reader_;
  std::uint32_t next_number_ = 0;
  std::uint64_t interest_bytes_ = 0;
  std::vector<wire::Parcel> posted_;
  std::vector<Arrival> arrivals_;
  std::vector<Arrival> parked_;  // Until their origins' cards have come.
  std::vector<net::Tag> goodbyes_;
  std::vector<net::Tag> forgers_;
  Time signed_ = kLongAgo;
  std::size_t read_ = 0;
  std::vector<Outgoing> waiting_;
  net::TagMap<Origin> origins_{kMaxOrigins};
};

}  // namespace earshot::spread
