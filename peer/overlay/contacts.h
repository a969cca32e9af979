#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/geometry/voronoi_cell.h"
#include "peer/net/tag_map.h"
#include "peer/net/transport.h"
#include "peer/overlay/contact.h"
#include "peer/overlay/upkeep_policy.h"

namespace earshot::overlay {

/// The peers nearby that we have a path to, and which of them border our Voronoi cell. Decides who
/// is alive. Sends nothing.
class Contacts {
 public:
  static constexpr std::size_t kMaxContacts = 2048;

  Contacts(const World& world, net::Tag self, const UpkeepPolicy& policy);

  /// Notes a datagram from the peer itself. Null if the table is full or the peer has left.
  Contact* hear(const net::Inbound& in, Beacon beacon);

  /// Notes hearsay. It never revives a peer that has just died, nor moves one that we hear.
  void learn(const net::Endpoint& peer, Point position, Time sent, Time arrived);

  void note_goodbye(net::Tag tag, Time now);
  /// Takes a tracked avatar as a candidate for a neighbour.
  void nominate(net::Tag tag, const net::Path& path, Time now);
  /// Gives a peer up at the next update, without waiting for its silence.
  void note_death(net::Tag tag);

  /// Forgets the silent and finds the cell again. Returns the neighbours that were given up for
  /// dead. `patience` is how much later than usual a datagram may be, as uplinks are full.
  [[nodiscard]] std::vector<Contact> update(Time now, Point own_position, Duration patience);

  /// Our Voronoi neighbours, counter-clockwise. A null stands for the world's border between two.
  /// Like all that follows, valid from update() until the next datagram.
  [[nodiscard]] std::span<Contact* const> around() const { return around_; }

  /// The contacts whose cells would border a site's, in the diagram of all that we know.
  void neighbours_of(const Site& site, std::vector<const Contact*>& out);

  /// The contact that takes a message closer to the target than we are, other than `except`.
  [[nodiscard]] const Contact* next_hop(const Site& target, net::Tag except) const;

  /// The closest to it, even if we are closer. Null if we have none.
  [[nodiscard]] const Contact* closest_to(const Site& target) const;

  /// Only such a contact is passed on to others, so that a dead peer is not kept alive by gossip.
  [[nodiscard]] bool heard_lately(const Contact& contact) const {
    return now_ - contact.heard <= lately_ + patience_ || is_tracked(contact);
  }
  [[nodiscard]] bool is_tracked(const Contact& contact) const { return contact.tracked == now_; }
  /// With upkeep on demand: where each edge of around() meets the next, as an offset from us.
  [[nodiscard]] std::span<const Vec2> corners() const { return corners_; }

  /// A neighbour is given up after so long.
  [[nodiscard]] Duration silence() const { return silence_; }
  [[nodiscard]] const Site& self() const { return self_; }
  [[nodiscard]] net::TagMap<Contact>& all() { return contacts_; }
  [[nodiscard]] const net::TagMap<Contact>& all() const { return contacts_; }

 private:
  struct Grave {
    net::Tag tag{};
    Time dug;
    bool said_goodbye = false;
  };

  void bury(net::Tag tag, Time now, bool said_goodbye);
  void find_cell();

  const World& world_;
  bool finds_corners_;
  Duration lately_;
  Duration silence_;
  Duration patience_{};
  Site self_;
  Time now_ = kLongAgo;
  net::TagMap<Contact> contacts_{kMaxContacts};
  net::TagMap<Grave> graves_{kMaxContacts};
  std::vector<Contact*> around_;
  std::vector<Vec2> corners_;
  VoronoiCell cell_;
};

}  // namespace earshot::overlay
