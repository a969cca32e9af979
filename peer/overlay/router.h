#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "peer/net/transport.h"
#include "peer/overlay/address_book.h"
#include "peer/overlay/contacts.h"

namespace earshot::overlay {

/// Bytes that reached us through the overlay, from a peer that may have no link to us.
struct Delivery {
  net::Endpoint from;
  Point position;
  std::string payload;
  Time arrived;
};

/// Greedy routing: each hop passes a message to its contact closest to the target.
class Router {
 public:
  static constexpr std::size_t kMaxQueued = 2048;

  Router(const World& world, net::Transport& transport, Contacts& contacts, AddressBook& book);

  /// Takes the lookups and routed messages of a datagram.
  void handle(const net::Inbound& in);

  /// Has the peer whose cell holds `position` greet the seeker. A lookup that is made because of a
  /// greeting counts one more bounce, so that two overlays meet where they are closest.
  void look_up(const net::Endpoint& seeker, Point position, std::uint32_t bounces, bool is_urgent);

  /// Best effort, to a peer last seen at `position`, and sealed for it. False if we lack its card,
  /// which is then asked for.
  bool send(net::Tag to, Point position, std::string_view payload);
  /// Sends that peer our card, and asks for its own.
  void swap_cards(net::Tag with, Point position);

  /// Passes on what has come, or holds it while the uplink is full. Call after Contacts::update().
  void tick(Time now);
  /// Whether something has come since then that should not wait for the next tick.
  [[nodiscard]] bool has_urgent() const { return has_urgent_; }

  /// Whether routed messages of an earlier tick still wait for the uplink.
  [[nodiscard]] bool is_backed_up() const { return !routed_.empty() && routed_.front().was_tried; }

  [[nodiscard]] std::vector<Delivery> take_deliveries();

 private:
  template <typename Message>
  struct Errand {
    Message message;
    net::Path origin;
    std::optional<Time> since;  // When it came, or when one of ours was first tried.
    bool was_tried = false;
  };

  /// The way to its origin, which is the sender if the address is empty. None if it is refused.
  [[nodiscard]] net::Path take_errand(const net::Inbound& in, std::uint32_t origin,
                                      const std::string& address);
  [[nodiscard]] wire::Routed* post(net::Tag to, Point position);
  void send_card(net::Tag to, Point position, bool wants_card);
  void receive(const wire::Routed& routed, const net::Path& origin, const net::Inbound& in);
  // Each is false if it must be tried again.
  [[nodiscard]] bool pass_on(const wire::Lookup& lookup, const net::Path& origin);
  [[nodiscard]] bool pass_on(const wire::Routed& routed, const net::Path& origin);
  [[nodiscard]] bool greet(const wire::Lookup& lookup, const Site& seeker, const net::Path& origin);

  const World& world_;
  net::Transport& transport_;
  Contacts& contacts_;
  AddressBook& book_;
  std::vector<Errand<wire::Lookup>> lookups_;
  std::vector<Errand<wire::Routed>> routed_;
  std::vector<Delivery> deliveries_;
  bool has_urgent_ = false;
};

}  // namespace earshot::overlay
