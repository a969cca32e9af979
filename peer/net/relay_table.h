#pragma once

#include <map>
#include <optional>
#include <vector>

#include "peer/net/inbound.h"
#include "peer/net/local_peer.h"
#include "peer/net/stream_url.h"

namespace earshot::net {

/// An `earshot relay` that we know of.
struct Relay {
  Tag tag{};        // Zero until it has answered.
  Address address;  // For UDP, if that is known.
  std::optional<StreamUrl> url;
  Address way;  // Whichever of the two it last answered at.
  bool is_vouched = false;
  bool is_live = false;

  // By its own word.
  std::optional<Address> advertised;
  std::string own_url;
  double load = 0;
  bool has_players = false;
  std::uint32_t digest = 0;
  Time listed = kLongAgo;

  Time heard = kLongAgo;  // Or heard of, until it has answered.
  Time used = kLongAgo;   // For an envelope, either way.
  Time visited = kLongAgo;
  std::optional<Time> waiting_since;
  int seeks = 0;  // Since it last answered one.
  Time next_seek = kLongAgo;

  [[nodiscard]] Remote remote() const { return {tag, way}; }
  [[nodiscard]] bool is_at(const Address& place) const {
    return place.is_known() && (place == way || place == address ||
                                (place.is_stream() && url && place == url->address()));
  }
  [[nodiscard]] std::string text() const {
    return way.is_stream() && url ? url->text() : way.text();
  }
};

/// The world's relays, and whose word this peer takes for one. Relays keeps it up to date.
class RelayTable {
 public:
  static constexpr std::size_t kMaxRelays = 8;

  explicit RelayTable(const LocalPeer& local) : local_(local) {}

  /// Gives the address that stands for a URL of the user's.
  Address name(const StreamUrl& url) {
    return named_urls_.emplace(url.address(), url).first->first;
  }
  /// Null if no such stream is known.
  [[nodiscard]] const StreamUrl* url_of(const Address& stream) const;
  void set_entry_points(std::vector<Address> addresses) { entry_points_ = std::move(addresses); }
  [[nodiscard]] const std::vector<Address>& entry_points() const { return entry_points_; }
  [[nodiscard]] bool is_entry_point(const Address& address) const;
  /// Others that the user has named, and that are no players.
  void set_servers(std::vector<Address> addresses) { servers_ = std::move(addresses); }
  /// For a peer that has no UDP or is relay-only: whether anything may go there.
  [[nodiscard]] bool admits(const Address& to) const;

  [[nodiscard]] const Relay* find(Tag tag) const;
  [[nodiscard]] Relay* find(Tag tag) { return const_cast<Relay*>(std::as_const(*this).find(tag)); }
  [[nodiscard]] const Relay* find_live(Tag tag) const {
    const Relay* relay = find(tag);
    return relay != nullptr && relay->is_live ? relay : nullptr;
  }
  [[nodiscard]] std::vector<Relay>& all() { return relays_; }
  [[nodiscard]] const std::vector<Relay>& all() const { return relays_; }
  [[nodiscard]] std::size_t live_count() const;

  /// The entry for one that has answered as a relay, made if need be. Null if there is no room.
  [[nodiscard]] Relay* enter(const Remote& answerer, bool is_vouched);
  /// A player says that there is one, or one says so of itself.
  void hear_of(const Address& address, const Inbound& in);
  /// The list of a relay, which begins with itself.
  void take_list(Tag teller, const wire::RelayNews& news, const Inbound& in);
  /// Adds the live ones to such a list.
  void write_list(wire::RelayNews& out) const;

 private:
  [[nodiscard]] Relay* find_at(const Address& place);
  [[nodiscard]] Relay* add(bool is_vouched);
  void take_lead(const wire::RelayNews::Lead& lead, bool is_teller_vouched, const Inbound& in);

  const LocalPeer& local_;
  std::vector<Relay> relays_;
  std::vector<Address> entry_points_;
  std::vector<Address> servers_;
  std::map<Address, StreamUrl> named_urls_;
};

}  // namespace earshot::net
