#include "peer/net/relay_table.h"

#include <algorithm>

#include "peer/net/sources.h"

namespace earshot::net {
namespace {

// Of those that have never answered, so that lies leave room, and bring their victims little.
constexpr std::ptrdiff_t kMostRumours = 3;

}  // namespace

const StreamUrl* RelayTable::url_of(const Address& stream) const {
  if (const auto named = named_urls_.find(stream); named != named_urls_.end())
    return &named->second;
  for (const Relay& relay : relays_) {
    if (relay.url && relay.url->address() == stream) return &*relay.url;
  }
  return nullptr;
}

bool RelayTable::is_entry_point(const Address& address) const {
  return std::ranges::count(entry_points_, address) > 0;
}

// An entry point may be a player. Until it has told us, it gets only a knock for its welcome.
bool RelayTable::admits(const Address& to) const {
  if (to.is_stream() || std::ranges::count(servers_, to) > 0) return true;
  return local_.ways.has_udp && ((local_.world == 0 && is_entry_point(to)) ||
                                 std::ranges::count(relays_, to, &Relay::address) > 0);
}

const Relay* RelayTable::find(Tag tag) const {
  const auto found = std::ranges::find(relays_, tag, &Relay::tag);
  return found == relays_.end() || tag == Tag{} ? nullptr : &*found;
}

Relay* RelayTable::find_at(const Address& place) {
  const auto found =
      std::ranges::find_if(relays_, [&](const Relay& relay) { return relay.is_at(place); });
  return found == relays_.end() ? nullptr : &*found;
}

std::size_t RelayTable::live_count() const {
  return static_cast<std::size_t>(std::ranges::count(relays_, true, &Relay::is_live));
}

Relay* RelayTable::add(bool is_vouched) {
  if (local_.ways.is_relay_only && !is_vouched) return nullptr;
  const Relay fresh{.is_vouched = is_vouched, .heard = local_.now};
  if (relays_.size() < kMaxRelays) return &relays_.emplace_back(fresh);
  Relay& least = *std::ranges::min_element(
      relays_, {}, [](const Relay& relay) { return std::pair(relay.is_live, relay.is_vouched); });
  const bool has_died = !least.is_live && least.tag != Tag{};
  return has_died || (is_vouched && !least.is_vouched) ? &(least = fresh) : nullptr;
}

Relay* RelayTable::enter(const Remote& answerer, bool is_vouched) {
  const auto [tag, way] = answerer;
  const StreamUrl* named = url_of(way);
  const std::optional<StreamUrl> url = named != nullptr ? std::optional(*named) : std::nullopt;
  if (find(tag) != nullptr) {
    // It has been known under two names.
    std::erase_if(relays_,
                  [&](const Relay& other) { return other.tag != tag && other.is_at(way); });
  }
  Relay* relay = find(tag);
  if (relay == nullptr) relay = find_at(way);
  if (relay == nullptr) relay = add(is_vouched);
  if (relay == nullptr) return nullptr;
  relay->is_vouched = relay->is_vouched || is_vouched;
  const bool has_better_way =
      relay->tag == tag && relay->is_live && (relay->way.is_udp() || way.is_stream());
  relay->tag = tag;
  if (has_better_way) return relay;
  relay->way = way;
  if (way.is_udp()) relay->address = way;
  if (url) relay->url = url;
  return relay;
}

void RelayTable::hear_of(const Address& address, const Inbound& in) {
  if (!local_.ways.has_udp || !address.is_udp() || find_at(address) != nullptr ||
      !Sources::may_tell_of(in.carrier.address, address) ||
      (address != in.carrier.address &&
       std::ranges::count(relays_, Tag{}, &Relay::tag) >= kMostRumours))
    return;
  if (Relay* relay = add(is_entry_point(address))) relay->address = address;
}

void RelayTable::take_list(Tag teller, const wire::RelayNews& news, const Inbound& in) {
  Relay& relay = *find(teller);
  relay.digest = news.digest();
  relay.listed = in.arrived;
  const wire::RelayNews::Lead& own = news.relays(0);
  relay.advertised = Address::unpack(own.address());
  if (relay.advertised && !relay.advertised->is_public()) relay.advertised.reset();
  if (relay.advertised && !relay.address.is_known()) relay.address = *relay.advertised;
  const std::optional<StreamUrl> url = StreamUrl::parse(own.url());
  relay.own_url = url ? url->text() : "";
  if (!relay.way.is_stream()) relay.url = url ? url : StreamUrl::beside(relay.address);

  // A relay sends nothing to an address on a stranger's word.
  const bool is_vouched = relay.is_vouched;
  if (local_.ways.is_relay && !is_vouched) return;
  for (int index = 1; index < std::min<int>(news.relays_size(), 1 + kMaxRelays); ++index)
    take_lead(news.relays(index), is_vouched, in);
}

void RelayTable::take_lead(const wire::RelayNews::Lead& lead, bool is_teller_vouched,
                           const Inbound& in) {
  const auto address = Address::unpack(lead.address());
  if (!address || !address->is_udp() || Tag{lead.tag()} == local_.self ||
      find(Tag{lead.tag()}) != nullptr)
    return;
  const auto url = lead.url().empty() ? StreamUrl::beside(*address) : StreamUrl::parse(lead.url());
  if (!url || find_at(url->address()) != nullptr) return;
  if (Relay* known = find_at(*address)) {
    // It may have started anew, behind another proxy.
    if (!known->is_live && (is_teller_vouched || !known->is_vouched)) known->url = url;
    return;
  }
  Relay* relay = add((is_teller_vouched && lead.is_vouched()) || is_entry_point(*address) ||
                     is_entry_point(url->address()));
  if (relay == nullptr) return;
  if (Sources::may_tell_of(in.carrier.address, *address)) relay->address = *address;
  relay->url = url;
}

void RelayTable::write_list(wire::RelayNews& out) const {
  for (const Relay& relay : relays_) {
    if (!relay.is_live || relay.listed == kLongAgo) continue;
    wire::RelayNews::Lead& lead = *out.add_relays();
    lead.set_tag(number_of(relay.tag));
    lead.set_address(relay.advertised.value_or(relay.address).pack());
    lead.set_url(relay.own_url);
    lead.set_is_vouched(relay.is_vouched);
  }
}

}  // namespace earshot::net
