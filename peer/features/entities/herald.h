#pragma once

#include <vector>

#include "peer/features/entities/owned.h"
#include "peer/spread/spreading.h"

namespace earshot::entities {

/// Tells those who can see our entities of them. While that is cheap, each gets its bulletins
/// straight from us, and a notice now and then asks the others to subscribe. In a crowd, signed
/// parcels carry the bulletins, and only the nearest get their own.
class Herald {
 public:
  static constexpr std::size_t kMaxFollowers = 1024;
  static constexpr Duration kLease = std::chrono::seconds(10);
  /// In a crowd, there is a parcel at least so often.
  static constexpr Duration kLongestSilence = std::chrono::seconds(2);
  /// In AOI radii. A peer hears of the entities that are this close to it.
  static constexpr double kHeardWithin = 1.15;

  Herald(const overlay::World& world, net::Transport& transport, const overlay::Contacts& contacts,
         spread::Parcels& parcels, const spread::Spreading& spreading, Owned& owned, PeerId own)
      : world_(world),
        transport_(transport),
        contacts_(contacts),
        parcels_(parcels),
        spreading_(spreading),
        owned_(owned),
        own_(own) {}

  void note_request(const wire::EntityRequest& request, const net::Inbound& in);
  /// That peer claims one of ours, and is to hear that it is wrong.
  void note_rival(const net::Endpoint& rival, Time now);
  void note_adoption(Time now) { adopted_ = now; }

  void tick(Time now, Point position);
  [[nodiscard]] std::optional<Time> next_deadline() const;
  /// Sends what is due, and what can share a datagram.
  void hurry(Time now);
  void leave(Time now);

  [[nodiscard]] std::size_t size() const { return followers_.size(); }

 private:
  struct Follower {
    net::Tag tag{};
    net::Path path;
    std::uint64_t sent = 0;                     // The revision that it has, if nothing was lost.
    std::uint64_t details_since = 0;            // The same, as of the start of a run of pages.
    std::optional<std::uint64_t> repeat_since;  // A near one gets a short change twice.
    Time due = Time::max();
    Time subscribed_until = kLongAgo;
    bool is_chosen = false;  // By us, in this tick.
    bool is_near = false;
    bool is_heir = false;
    bool has_asked = false;  // It takes silence for our death.
  };

  struct Place {
    Point centre;
    std::int32_t reach = 0;
  };

  void choose_followers(Time now);
  Follower* choose(const net::Endpoint& peer, Time now);
  void note_changes(const std::vector<Change>& changes, Time now);
  [[nodiscard]] std::size_t send(Follower& follower, wire::Bulletin bulletin,
                                 net::Priority priority);
  void serve(Follower& follower, Time now, bool is_last);
  /// Around the avatar first, and then around those that have strayed.
  [[nodiscard]] std::vector<Place> places(Time now) const;
  void announce(Time now, bool is_last);
  void post(const wire::EntityNews& news, const std::vector<Place>& places, Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  spread::Parcels& parcels_;
  const spread::Spreading& spreading_;
  Owned& owned_;
  PeerId own_;
  Point position_;
  net::TagMap<Follower> followers_{kMaxFollowers};
  Allowance bytes_{64'000, 128'000};
  std::size_t next_in_turn_ = 0;
  Time next_due_ = Time::max();
  std::size_t crowd_ = 0;
  bool is_relayed_ = false;
  std::uint64_t relayed_ = 0;  // The revision that the parcels have reached.
  Time announced_ = kLongAgo;
  std::vector<Place> announced_at_;
  Time claimed_ = kLongAgo;
  Time adopted_ = kLongAgo;
  Time reached_ = kLongAgo;  // When an entity was last as far away as that.
};

}  // namespace earshot::entities
