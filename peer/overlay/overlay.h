#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "common/base/random.h"
#include "peer/net/transport.h"
#include "peer/overlay/address_book.h"
#include "peer/overlay/contacts.h"
#include "peer/overlay/router.h"
#include "peer/overlay/upkeep.h"

namespace earshot::overlay {

/// Keeps a link to each Voronoi neighbour. A peer sends its ring to its neighbours, and
/// introduces those who should know each other and do not. The same rule serves joins, movement and
/// repair. In each tick call begin_tick(), let the layers above send, then end_tick().
class Overlay {
 public:
  Overlay(const World& world, net::Transport& transport, const UpkeepPolicy& policy, Random random,
          bool starts_world);

  void set_entry_points(std::vector<net::Path> paths);

  /// We have started the world, and each of our entry points may have done so too.
  void note_rivals() { book_.check_all_entry_points(); }

  /// Tells the paths of those that a layer above knows to be in our overlay. No knock is spent
  /// on them.
  using IsCompany = std::function<bool(const net::Path&)>;
  void set_company(IsCompany is_company) { is_company_ = std::move(is_company); }

  /// A datagram addressed to us, with its beacon. False if it is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, Beacon beacon);

  /// A peer of this world knocked, and wants its position looked up.
  void handle_knock(const net::Inbound& in, Beacon beacon);

  /// The same for one that knocked at a relay.
  void handle_referral(const wire::Referral& referral, const net::Inbound& in);

  /// A relay knows of nobody else.
  void start_world() { has_joined_ = true; }

  /// Announces a jump to those around the old place. Call before begin_tick().
  void note_teleport() { teleported_ = true; }

  void begin_tick(Time now, Beacon own);
  void end_tick();

  /// Between ticks: passes on the lookups of joiners, and routed messages.
  [[nodiscard]] bool has_urgent() const { return router_.has_urgent(); }
  void send_urgent(Time now);

  /// In place of end_tick(): closes the hole that we leave, and says goodbye.
  void leave();

  /// The contacts that depend on us. Valid during the tick.
  [[nodiscard]] std::span<const Contact* const> dependants() const { return dependants_; }

  [[nodiscard]] const Contacts& contacts() const { return contacts_; }
  [[nodiscard]] Contacts& contacts() { return contacts_; }
  [[nodiscard]] Upkeep& upkeep() { return upkeep_; }
  [[nodiscard]] Router& router() { return router_; }
  [[nodiscard]] bool has_neighbours() const { return has_neighbours_; }
  /// Whether a neighbour counts us as one. Until then we may still be on our way to our place.
  [[nodiscard]] bool is_placed() const { return is_placed_; }
  /// Whether we started the world or have ever had a neighbour.
  [[nodiscard]] bool has_joined() const { return has_joined_; }
  /// Whether we have only just joined, rejoined or jumped.
  [[nodiscard]] bool settling() const { return now_ < settling_until_; }
  [[nodiscard]] std::size_t table_entries() const { return contacts_.all().size() + book_.size(); }

 private:
  struct Greeting {
    net::Tag from{};
    std::uint32_t bounces = 0;
  };

  void note_spare(Contact& contact, const net::Path& spare);
  bool send_ring(Contact& to, std::size_t index);
  void introduce_adjacent();
  void introduce(Contact& to, std::span<const Contact* const> peers);
  void introduce_all_around(Contact& to);
  void answer_greetings();
  void answer_knocks();
  void knock();

  const World& world_;
  net::Transport& transport_;
  UpkeepPolicy policy_;
  Random random_;
  Contacts contacts_;
  Upkeep upkeep_;
  AddressBook book_;
  Router router_;
  IsCompany is_company_;
  Time now_ = kLongAgo;
  Beacon own_;
  bool has_joined_;
  bool has_neighbours_ = false;
  bool is_placed_ = false;
  bool teleported_ = false;
  Time settling_until_ = kLongAgo;
  std::vector<Site> ring_;
  std::vector<const Contact*> dependants_;
  std::vector<const Contact*> found_;
  std::vector<const Contact*> to_introduce_;
  std::vector<net::Endpoint> knockers_;
  std::vector<Greeting> greetings_;
};

}  // namespace earshot::overlay
