#include "peer/net/relays.h"

#include <algorithm>

#include "common/base/random.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kVisitPeriod = 1500ms;
static_assert(2 * kVisitPeriod < Links::kIdleLife);
constexpr Duration kHomeSilence = 700ms;  // For a peer that others can reach in no other way.
constexpr Duration kBusySilence = 250ms;
constexpr Duration kVisitRetry = 90ms;
constexpr Duration kUdpPatience = 600ms;
constexpr Duration kStreamPatience = 1200ms;  // TCP holds all back while it repairs a loss.
constexpr Duration kUnmeasuredRtt = 300ms;
constexpr Duration kListLife = 30s;

constexpr int kEagerSeeks = 5;
constexpr int kSeeksOfRumour = 10;
constexpr int kSteadySeeks = 60;
constexpr Duration kRumourLife = 30s;
constexpr Duration kDeadRelayLife = 10min;

constexpr Duration kChoicePeriod = 4s;
constexpr Duration kCostAtCapacity = 100ms;
constexpr Duration kCostOfStream = 30ms;
constexpr Duration kLeastGain = 15ms;
constexpr Duration kUdpSilence = 2s;

}  // namespace

std::vector<Address> Relays::doors() {
  const bool is_joining = local_.world == 0;
  if (!first_knock_ && local_.now != kLongAgo) first_knock_ = local_.now;
  const bool tries_streams =
      !local_.ways.has_udp ||
      (is_joining && local_.now - first_knock_.value_or(local_.now) >= kUdpHeadStart);
  std::vector<Address> doors;
  for (const Address& entry : table_.entry_points()) {
    if (entry.is_stream() ? tries_streams : is_joining || !local_.ways.is_relay_only)
      doors.push_back(entry);
  }
  for (const Relay& relay : table_.all()) {
    if (relay.is_live && std::ranges::count(doors, relay.way) == 0) doors.push_back(relay.way);
  }
  return doors;
}

Relay* Relays::admit(const Inbound& in, bool is_named) {
  const bool is_server = in.card != nullptr && in.card->has_role(identity::Role::kServer);
  const Relay* known = table_.find(in.sender.tag);
  if (local_.is_plain() || (admission_.authority() && !is_named && !is_server && known == nullptr))
    return nullptr;
  Relay* relay = table_.enter(in.carrier, is_named || is_server);
  if (relay == nullptr || relay->way != in.carrier.address) return relay;
  if (!std::exchange(relay->is_live, true)) relay->visited = kLongAgo;
  relay->seeks = 0;
  note_heard(in.carrier, in.arrived);
  if (Link* link = links_.link_to(relay->remote())) link->address = relay->way;
  return relay;
}

void Relays::note_entry(const Inbound& welcome) {
  if (table_.is_entry_point(welcome.carrier.address) &&
      admit(welcome, /*is_named=*/true) != nullptr)
    choose_home();
}

void Relays::take_news(const wire::RelayNews& news, const Inbound& in) {
  if (!in.is_proven || in.carrier.tag != in.sender.tag) return;
  const bool is_named = table_.is_entry_point(in.carrier.address);
  // Many others are knocked at, and none of those is to make itself a relay by its answer.
  const bool was_sought = is_named || std::ranges::any_of(table_.all(), [&](const Relay& relay) {
                            return relay.is_at(in.carrier.address);
                          });
  Relay* relay = !in.open                                        ? table_.find(in.sender.tag)
                 : was_sought && open_packets_.is_from_asked(in) ? admit(in, is_named)
                                                                 : nullptr;
  if (relay == nullptr) return;
  relay->load = std::min(news.load(), 1000U) / 100.0;
  relay->has_players = news.has_players();
  is_to_start_ = is_to_start_ || (news.starts_world() && is_named);
  if (!news.relays().empty()) table_.take_list(relay->tag, news, in);
}

void Relays::note_heard(const Remote& carrier, Time arrived) {
  if (carrier.address.is_udp()) heard_by_udp_ = arrived;
  Relay* relay = table_.find(carrier.tag);
  if (relay == nullptr || relay->way != carrier.address) return;
  relay->heard = std::max(relay->heard, arrived);
  relay->waiting_since.reset();
  relay->is_live = true;
}

void Relays::set_standing(Standing standing) {
  if (std::exchange(standing_, standing) == standing) return;
  for (Relay& relay : table_.all()) relay.visited = kLongAgo;
}

std::optional<Duration> Relays::rtt_of(const Relay& relay) const {
  const LinkQuality* quality = links_.quality(relay.tag);
  return quality != nullptr ? quality->rtt() : std::nullopt;
}

void Relays::tick() {
  const Time now = local_.now;
  if (local_.world == 0 || (table_.all().empty() && nat_.relay().tag == Tag{})) return;
  std::erase_if(table_.all(), [&](const Relay& relay) {
    const bool is_named = table_.is_entry_point(relay.address) || table_.is_entry_point(relay.way);
    return !is_named && now - relay.heard > (relay.tag == Tag{} ? kRumourLife : kDeadRelayLife);
  });
  for (Relay& relay : table_.all()) {
    const Duration patience = (relay.way.is_stream() ? kStreamPatience : kUdpPatience) +
                              2 * rtt_of(relay).value_or(kUnmeasuredRtt) + links_.usual_queueing();
    if (relay.is_live && now - relay.waiting_since.value_or(now) > patience) {
      relay.is_live = false;
      relay.seeks = 0;
      relay.next_seek = now;
    }
    if (relay.is_live && is_visit_due(relay)) visit(relay);
    if ((!relay.is_live || relay.way.is_stream()) && now >= relay.next_seek) seek(relay);
  }
  choose_home();
}

bool Relays::is_visit_due(const Relay& relay) const {
  const Duration since = local_.now - relay.visited;
  if (since >= kVisitPeriod) return true;
  if (relay.waiting_since) {
    return relay.way.is_udp() && since >= kVisitRetry &&
           local_.now - *relay.waiting_since >= rtt_of(relay).value_or(kUnmeasuredRtt);
  }
  const Duration silence = local_.now - relay.heard;
  return (local_.now - relay.used < kVisitPeriod && silence >= kBusySilence) ||
         (nat_.own() && relay.tag == nat_.relay().tag && silence >= kHomeSilence);
}

void Relays::visit(Relay& relay) {
  wire::Packet& part = packer_.draft();
  wire::RelayVisit& visit = *part.add_asides()->mutable_relay_visit();
  visit.set_standing(standing_);
  visit.set_is_home(relay.tag == nat_.relay().tag && nat_.own());
  // So that one which we have given up is tried again.
  if (local_.now - relay.listed < kListLife) visit.set_digest(relay.digest);
  if (admission_.authority()) admission_.describe(*part.mutable_bans());
  if (packer_.send({relay.tag, paths_.to(relay.way, relay.tag)}, Purpose::kOverlay, part,
                   Priority::kKeepAlive) == 0)
    return;
  links_.measure(relay.tag);
  relay.visited = local_.now;
  if (!relay.waiting_since) relay.waiting_since = local_.now;
}

// By address, since it may have started anew.
void Relays::seek(Relay& relay) {
  if (relay.tag == Tag{} && relay.seeks == kSeeksOfRumour) return;
  ++relay.seeks;
  relay.next_seek = local_.now + (relay.is_live || relay.seeks > kSteadySeeks ? 3s
                                  : relay.seeks > kEagerSeeks                 ? 1s
                                                                              : 300ms);
  const bool by_udp = local_.ways.has_udp && relay.address.is_known();
  if (by_udp) ask(relay.address);
  // A WebSocket does not tell where its relay takes UDP.
  for (const Address& entry : table_.entry_points()) {
    if (!by_udp && entry.is_udp() && !local_.ways.is_relay_only) ask(entry);
  }
  if (relay.is_live || !local_.ways.has_streams || !relay.url) return;
  const bool may_lack_udp =
      local_.now - relay.heard >= kUdpHeadStart && !relay.address.is_loopback() &&
      (relay.tag == Tag{} || std::ranges::none_of(table_.all(), [](const Relay& other) {
         return other.is_live && other.way.is_udp();
       }));
  if (!by_udp || may_lack_udp || nat_.is_veiled()) ask(relay.url->address());
}

void Relays::ask(const Address& address) {
  wire::Packet packet;
  packet.mutable_knock()->set_world(local_.world);
  packet.mutable_knock()->set_seeks_relay(true);
  packet.mutable_knock()->set_is_relay(local_.ways.is_relay);
  open_packets_.ask(paths_.to(address), packet);
}

Duration Relays::cost_of(const Relay& relay) const {
  return rtt_of(relay).value_or(kUnmeasuredRtt) +
         from_seconds(to_seconds(kCostAtCapacity) * relay.load * relay.load) +
         (relay.way.is_stream() ? kCostOfStream : Duration{});
}

void Relays::choose_home() {
  if (local_.ways.is_relay) return;
  const Relay* chosen = home();
  const bool is_first = nat_.relay().tag == Tag{};
  if (chosen == nullptr || local_.now >= next_choice_) {
    // Each at a time of its own, or all would leave a full relay together.
    const std::uint64_t drawn = mix_bits(
        number_of(local_.self) + static_cast<std::uint64_t>(local_.now.time_since_epoch().count()));
    next_choice_ =
        local_.now + kChoicePeriod / 2 + kChoicePeriod * static_cast<int>(drawn % 1024) / 1024;
    for (const Relay& relay : table_.all()) {
      const Duration gain = chosen == home() ? kLeastGain : Duration{};
      if (relay.is_live && (chosen == nullptr || cost_of(relay) + gain < cost_of(*chosen)))
        chosen = &relay;
    }
  }
  nat_.lean_on(chosen != nullptr ? Remote{chosen->tag, chosen->advertised.value_or(chosen->address)}
                                 : Remote{});
  if (is_first && chosen != nullptr) {
    for (Link& link : links_.all()) link.is_owed_relay = link.tag != chosen->tag;
  }
  const bool lacks_udp = local_.now - heard_by_udp_ > kUdpSilence &&
                         (chosen != nullptr ? chosen->way.is_stream() : nat_.is_veiled());
  nat_.set_veiled(local_.ways.is_relay_only || !local_.ways.has_udp || lacks_udp);
}

}  // namespace earshot::net
