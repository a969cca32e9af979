#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "peer/spread/spreading.h"

namespace earshot::messages {

/// Where to find a peer, as far as its own talk has shown.
struct Whereabouts {
  net::Tag tag{};
  net::Path path;
  Point position;
  PeerId id{};              // Of an addressee: whose the tag must prove to be,
  std::uint64_t group = 0;  // and the group's token for it, if the message is for one.
};

/// Takes talk to one peer or to the AOI by the best way that we know.
class Courier {
 public:
  Courier(const overlay::World& world, net::Transport& transport, overlay::Overlay& overlay,
          spread::Parcels& parcels, const spread::Spreading& spreading)
      : world_(world),
        transport_(transport),
        overlay_(overlay),
        parcels_(parcels),
        spreading_(spreading) {}

  void begin_tick(Time now, bool has_jumped_far);
  void resume(Time now) { now_ = now; }

  /// Straight if we can, and else through the overlay. Returns the bytes spent, or
  /// zero if the uplink has no room.
  std::size_t send(const Whereabouts& to, const wire::Talk& talk);

  /// Who that is, by its signed card. Nothing if we lack that.
  [[nodiscard]] std::optional<PeerId> id_of(net::Tag peer) const;
  /// Whether its card shows it to be the addressee. A card that we lack is asked for.
  [[nodiscard]] bool may_whisper(const Whereabouts& to);
  [[nodiscard]] bool is_plain() const { return transport_.notary().is_plain(); }

  /// False while a fragment of that kind still waits for the uplink.
  [[nodiscard]] bool can_cast(bool reliable) const { return !parcels_.holds_own(reliable); }
  /// To all who could see that place then. Returns the number of copies that leave this peer.
  std::size_t cast(const wire::Fragment& fragment, Point place, Time said);

  /// Long enough for an answer to come back.
  [[nodiscard]] Duration patience() const {
    return transport_.links().usual_rtt() + world_.tick() * 5 / 2 + pacer().rest() * 2;
  }
  [[nodiscard]] const net::Pacer& pacer() const { return transport_.pacer(); }

 private:
  /// With the best that we know. It has no path if that is of no use.
  [[nodiscard]] Whereabouts locate(Whereabouts peer) const;
  [[nodiscard]] std::size_t cast_promptly(wire::Parcel parcel, Point place, std::int32_t reach);
  /// Counts a message, and says how many hearers we can serve ourselves at this pace.
  [[nodiscard]] double affordable_hearers(std::size_t bytes);
  /// Nothing if they are too many, or one cannot be reached.
  [[nodiscard]] std::optional<std::vector<spread::Way>> ways_within(Point place,
                                                                    double radius) const;

  const overlay::World& world_;
  net::Transport& transport_;
  overlay::Overlay& overlay_;
  spread::Parcels& parcels_;
  const spread::Spreading& spreading_;
  Time now_ = kLongAgo;
  Time jumped_ = kLongAgo;
  double bytes_per_hearer_ = 0;  // Per second, of late,
  Time counted_ = kLongAgo;      // as of then.
};

}  // namespace earshot::messages
