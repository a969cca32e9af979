#include "tools/servers/relay/clients.h"

#include <algorithm>
#include <map>
#include <utility>

namespace earshot::relay {
namespace {

constexpr std::size_t kReceiverBuckets = 16;
// The largest message must get through at once.
constexpr double kLeastBurst = 150'000;

bool is_player(Clients::Standing standing) {
  return standing == wire::RelayVisit::ALONE || standing == wire::RelayVisit::PLACED;
}

}  // namespace

net::Address site_of(const net::Address& address) {
  net::Address site{address.host};
  if (!site.is_ipv4()) std::fill(site.host.begin() + 8, site.host.end(), 0);
  return site;
}

bool Clients::charge(net::Tag client, std::size_t bytes, Time now, net::Tag receiver) {
  Client* known = clients_.find_or_add(client);
  if (known == nullptr) return false;
  known->heard = std::max(known->heard, now);
  if (known->allowances.empty()) {
    known->allowances.assign(1 + kReceiverBuckets, {rate_ / 4, std::max(rate_ / 4, kLeastBurst)});
    known->allowances.front() = {rate_, std::max(rate_, kLeastBurst)};
  }
  Allowance& all = known->allowances.front();
  Allowance& one = known->allowances[1 + number_of(receiver) % kReceiverBuckets];
  all.refill(now);
  one.refill(now);
  if (!all.has_any() || !one.has_any()) return false;
  all.spend(static_cast<double>(bytes) + kCostOfDatagram);
  one.spend(static_cast<double>(bytes) + kCostOfDatagram);
  return true;
}

void Clients::note_visit(const net::Endpoint& client, Standing standing, bool is_home,
                         std::uint32_t told, Time now) {
  Client* known = clients_.find_or_add(client.tag);
  if (known == nullptr) return;
  known->path = client.path;
  known->heard = std::max(known->heard, now);
  known->standing = standing;
  known->told = told;
  known->is_home = is_home && standing != wire::RelayVisit::LEAVING;
  has_players_ = has_players_ || is_player(standing);
}

std::vector<net::Endpoint> Clients::guides(std::size_t count, net::Tag except,
                                           Random& random) const {
  std::vector<const Client*> able;
  for (const Standing wanted : {wire::RelayVisit::PLACED, wire::RelayVisit::ALONE}) {
    if (!able.empty()) break;
    for (const Client& client : clients_) {
      if (client.standing == wanted && client.tag != except) able.push_back(&client);
    }
  }
  std::vector<net::Endpoint> guides;
  while (guides.size() < count && !able.empty()) {
    std::swap(able[random.below(able.size())], able.back());
    guides.push_back({able.back()->tag, able.back()->path});
    able.pop_back();
  }
  return guides;
}

std::vector<net::Endpoint> Clients::take_untold(std::size_t count, std::uint32_t digest) {
  std::vector<net::Endpoint> untold;
  for (Client& client : clients_) {
    if (untold.size() == count) break;
    if (is_player(client.standing) && std::exchange(client.told, digest) != digest)
      untold.push_back({client.tag, client.path});
  }
  return untold;
}

void Clients::sweep(const net::Links& links, Time now) {
  clients_.erase_if(
      [&](const Client& client) { return now - client.heard > net::Links::kIdleLife; });
  has_players_ = std::ranges::any_of(clients_, is_player, &Client::standing);
  homes_ = static_cast<std::size_t>(std::ranges::count_if(clients_, &Client::is_home));
  by_udp_ = by_stream_ = 0;
  crowded_.clear();
  std::map<net::Address, std::size_t> by_site;
  for (const net::Link& link : links.all()) {
    ++(link.address.is_stream() ? by_stream_ : by_udp_);
    if (link.address.is_public() && ++by_site[site_of(link.address)] == kMaxFromOneSite)
      crowded_.insert(site_of(link.address));
  }
}

}  // namespace earshot::relay
