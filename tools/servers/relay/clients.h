#pragma once

#include <set>
#include <vector>

#include "common/base/allowance.h"
#include "common/base/random.h"
#include "peer/net/links.h"

namespace earshot::relay {

/// Clients, or connections, from one public IPv4 address or one IPv6 network.
inline constexpr std::size_t kMaxFromOneSite = 256;

/// What those of one site have in common.
[[nodiscard]] net::Address site_of(const net::Address& address);

/// The peers that a relay hears from, and what each may still ask of it.
class Clients {
 public:
  using Standing = wire::RelayVisit::Standing;

  /// A datagram is more work than its bytes show.
  static constexpr double kCostOfDatagram = 100;

  /// `rate` is in bytes per second, for each client. A quarter of it may go to any one receiver.
  explicit Clients(double rate) : rate_(rate) {}

  /// False if the client is over its limit, and then nothing is taken.
  [[nodiscard]] bool charge(net::Tag client, std::size_t bytes, Time now, net::Tag receiver = {});
  /// `told` is the digest of the list of relays that it has after our answer.
  void note_visit(const net::Endpoint& client, Standing standing, bool is_home, std::uint32_t told,
                  Time now);
  /// Up to so many, at random, of those who can best look a place up.
  [[nodiscard]] std::vector<net::Endpoint> guides(std::size_t count, net::Tag except,
                                                  Random& random) const;
  /// Up to so many of those who do not have the list of relays with that digest. They count as
  /// told.
  [[nodiscard]] std::vector<net::Endpoint> take_untold(std::size_t count, std::uint32_t digest);
  /// Forgets the silent, and counts anew.
  void sweep(const net::Links& links, Time now);

  [[nodiscard]] bool is_crowded(const net::Address& from) const {
    return !crowded_.empty() && crowded_.contains(site_of(from));
  }
  [[nodiscard]] bool has_players() const { return has_players_; }
  [[nodiscard]] std::size_t homes() const { return homes_; }
  [[nodiscard]] std::size_t by_udp() const { return by_udp_; }
  [[nodiscard]] std::size_t by_stream() const { return by_stream_; }

 private:
  struct Client {
    net::Tag tag{};
    net::Path path;
    Time heard = kLongAgo;
    Standing standing = wire::RelayVisit::OUTSIDE;
    bool is_home = false;
    std::uint32_t told = 0;             // The digest of the last list of relays that went to it.
    std::vector<Allowance> allowances;  // For all that it sends, and then by the receiver's tag.
  };

  double rate_;
  net::TagMap<Client> clients_{2 * net::Links::kMaxLinks};
  std::set<net::Address> crowded_;
  bool has_players_ = false;
  std::size_t homes_ = 0;
  std::size_t by_udp_ = 0;
  std::size_t by_stream_ = 0;
};

}  // namespace earshot::relay
