#include "peer/spread/parcels.h"

#include <algorithm>
#include <optional>

#include "peer/spread/brief.h"

namespace earshot::spread {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t kMaxParcelHops = 250;
constexpr Duration kOriginLife = 2 * net::Notary::kFreshFor + 1s;
constexpr std::string_view kParcelContext = "earshot-parcel-1";
constexpr std::size_t kMaxParked = 256;
constexpr Duration kLongestParking = 1s;
// After such a silence, many who are around have come since our last signed parcel.
constexpr Duration kCardAfterSilence = 5s;
// For room on the uplink. A hearer soon asks the speaker for a reliable fragment instead.
constexpr Duration kLongestRelayWait = 400ms;
constexpr Duration kLongestOwnWait = 2s;
// A second copy of so much costs more than a repair now and then.
constexpr std::size_t kMostBytesSentTwice = 256;
constexpr std::size_t kMaxParcelBytes = net::kMaxPartBytes - 32;  // Relays add to it.

net::Purpose purpose_of(const wire::Parcel& parcel) {
  if (parcel.has_departure()) return net::Purpose::kOverlay;
  if (parcel.has_entities()) return net::Purpose::kEntities;
  if (parcel.has_voice_notice()) return net::Purpose::kVoice;
  return parcel.has_interest() ? net::Purpose::kInterest : net::Purpose::kMessages;
}

// Its readers may want to talk to its origin.
bool has_return_address(const wire::Parcel& parcel) {
  return parcel.has_interest() || parcel.has_entities() || parcel.has_voice_notice();
}

// Nothing is shown on its word, so it needs no signature.
bool is_hearsay(const wire::Parcel& parcel) {
  return has_return_address(parcel) && parcel.entities().bulletin().empty();
}

bool is_reliable(const wire::Parcel& parcel) {
  return parcel.has_fragment() && !parcel.fragment().unreliable();
}

net::Priority priority_of(const wire::Parcel& parcel, const Way& way) {
  if (way.is_near && parcel.fragment().unreliable()) return net::Priority::kSpoken;
  if (way.is_spare || parcel.fragment().unreliable()) return net::Priority::kSpare;
  if (parcel.has_entities()) return net::Priority::kFar;
  if (parcel.has_voice_notice()) return net::Priority::kSpoken;
  return parcel.has_fragment() ? net::Priority::kReliable : net::Priority::kRepair;
}

// All but what relays change.
std::string signed_part_of(const wire::Parcel& parcel) {
  wire::Parcel part;
  part.set_number(parcel.number());
  part.set_stamp(parcel.stamp());
  if (parcel.has_departure()) *part.mutable_departure() = parcel.departure();
  if (parcel.has_entities()) *part.mutable_entities() = parcel.entities();
  if (parcel.has_fragment()) {
    *part.mutable_fragment() = parcel.fragment();
    part.mutable_fragment()->clear_age_ms();
  }
  return part.SerializeAsString();
}

void pack(const wire::Parcel& parcel, wire::Packet& part) {
  part.Clear();
  if (std::string brief; write_brief(parcel, brief)) {
    part.add_briefs(std::move(brief));
  } else {
    *part.add_parcels() = parcel;
  }
}

}  // namespace

void Parcels::address(wire::Parcel& parcel, Point centre, std::int32_t reach,
                      wire::Parcel::Spread spread) {
  centre = world_.nearest_point(overlay::to_vector(centre));
  parcel.set_origin(number_of(transport_.self()));
  parcel.set_number(next_number_++);
  parcel.set_x(static_cast<std::uint32_t>(centre.x));
  parcel.set_y(static_cast<std::uint32_t>(centre.y));
  parcel.set_reach(static_cast<std::uint32_t>(reach));
  parcel.set_spread(spread);
}

void Parcels::sign(wire::Parcel& parcel, Time now) {
  const net::Notary& notary = transport_.notary();
  if (notary.is_plain() || is_hearsay(parcel) || parcel.reach() == 0) return;
  parcel.set_stamp(notary.stamp(now));
  parcel.set_signature(notary.sign(kParcelContext, signed_part_of(parcel)));
  parcel.set_with_card(now - std::exchange(signed_, now) > kCardAfterSilence);
}

wire::Parcel& Parcels::post(Point centre, std::int32_t reach, wire::Parcel::Spread spread) {
  address(posted_.emplace_back(), centre, reach, spread);
  return posted_.back();
}

std::size_t Parcels::send(wire::Parcel content, Point centre, std::int32_t reach,
                          wire::Parcel::Spread spread, std::vector<Way> ways, Time now) {
  address(content, centre, reach, spread);
  sign(content, now);
  const std::size_t given = ways.size();
  for (Way& way : find_ways(content, transport_.self())) {
    const auto first = std::span(ways).first(given);
    if (std::ranges::any_of(first, [&](const Way& other) { return other.to.tag == way.to.tag; }))
      continue;
    const auto deputy = std::ranges::find_if(
        first, [](const Way& other) { return other.may_deputize && other.onward == net::Tag{}; });
    if (deputy != first.end()) {
      deputy->onward = way.to.tag;
    } else {
      ways.push_back(std::move(way));
    }
  }
  const std::size_t copies = ways.size();
  const bool has_near_ways = std::ranges::any_of(ways, &Way::is_near);
  start({std::move(content), now, now, std::move(ways), has_near_ways}, now);
  return copies;
}

bool Parcels::holds_own(bool reliable) const {
  return std::ranges::any_of(waiting_, [&](const Outgoing& outgoing) {
    const wire::Parcel& parcel = outgoing.parcel;
    // The nearest must not wait for an unreliable message until the farthest have had the last.
    return parcel.hops() == 0 && parcel.has_fragment() && is_reliable(parcel) == reliable &&
           (reliable || !outgoing.has_near_ways ||
            std::ranges::any_of(outgoing.ways, &Way::is_near));
  });
}

void Parcels::handle(const net::Inbound& in) {
  if (!in.packet.cards().empty()) admit_parked(in.arrived);
  for (const wire::Parcel& parcel : in.packet.parcels()) take(parcel, in);
  for (const std::string& bytes : in.packet.briefs()) {
    wire::Parcel parcel;
    if (!read_brief(bytes, parcel)) return transport_.count_dropped();
    if (parcel.hops() == 0) parcel.set_origin(number_of(in.sender.tag));
    take(parcel, in);
  }
}

void Parcels::take(const wire::Parcel& parcel, const net::Inbound& in) {
  const net::Tag tag{parcel.origin()};
  if (tag == transport_.self() || arrivals_.size() >= kMaxQueued ||
      parcel.hops() >= kMaxParcelHops || !world_.checked_point(parcel.x(), parcel.y()) ||
      parcel.ByteSizeLong() > kMaxParcelBytes) {
    return;
  }
  const auto address = net::Address::unpack(parcel.address());
  if (!transport_.allows(in, net::Quota::kErrands)) return;
  net::Path path = address ? transport_.paths().hear_of(in, *address, tag) : net::Path{};
  if ((address && !path) ||
      (origins_.find(tag) == nullptr && !transport_.allows(in, net::Quota::kAvatars))) {
    return;
  }
  const bool is_first_hop = parcel.hops() == 0 && has_return_address(parcel);
  if (is_first_hop) path = in.sender.path;
  Arrival arrival{parcel, in.sender, path, in.sent, in.arrived};
  arrival.parcel.set_hops(parcel.hops() + 1);
  if (is_first_hop) arrival.parcel.set_address(path.address().pack());
  admit(std::move(arrival));
}

void Parcels::admit(Arrival arrival) {
  const wire::Parcel& parcel = arrival.parcel;
  const net::Tag tag{parcel.origin()};
  Origin* origin = origins_.find_or_add(tag);
  if (origin == nullptr) return;
  origin->heard = std::max(origin->heard, arrival.arrived);
  Numbers& numbers = is_hearsay(parcel) ? origin->hearsay : origin->proven;
  const std::int64_t ahead = numbers.lead_of(parcel.number());
  if (!numbers.seen.would_admit(ahead) || (!is_hearsay(parcel) && !is_proven(arrival))) return;
  std::ignore = numbers.seen.admit(ahead);
  if (ahead > 0) numbers.newest = parcel.number();
  if (parcel.has_departure() && !parcel.departure().has_beacon() && goodbyes_.size() < kMaxParked)
    goodbyes_.push_back(tag);
  if (reader_) reader_(arrival);
  arrivals_.push_back(std::move(arrival));
}

// Parks it, if that cannot be told yet.
bool Parcels::is_proven(Arrival& arrival) {
  net::Notary& notary = transport_.notary();
  wire::Parcel& parcel = arrival.parcel;
  const net::Tag origin{parcel.origin()};
  if (notary.is_plain()) return true;
  if (parcel.signature().empty() && arrival.giver.tag == origin) {
    parcel.set_reach(0);
    return true;
  }
  if (!parcel.signature().empty()) {
    if (!notary.is_fresh(parcel.stamp(), arrival.arrived)) {
      parcel.set_reach(0);
      return arrival.giver.tag == origin && parcel.hops() == 1;
    }
    const net::SharedCard card = notary.card_of(origin);
    if (card == nullptr) {
      notary.want_card(origin, arrival.giver);
      parcel.set_with_card(true);
      if (parked_.size() < kMaxParked) parked_.push_back(std::move(arrival));
      return false;
    }
    if (notary.verify(*card, kParcelContext, signed_part_of(parcel), parcel.signature()))
      return true;
  }
  if (forgers_.size() < kMaxParked) forgers_.push_back(arrival.giver.tag);
  return false;
}

void Parcels::admit_parked(Time now) {
  for (Arrival& arrival : std::exchange(parked_, {})) {
    if (now - arrival.arrived <= kLongestParking + transport_.links().usual_rtt())
      admit(std::move(arrival));
  }
}

void Parcels::relay(Time now) {
  std::erase_if(waiting_, [&](Outgoing& outgoing) { return pass_on(outgoing, now); });
  for (Arrival& arrival : arrivals_) {
    const Duration for_card = arrival.parcel.with_card() ? transport_.links().usual_rtt() : 0s;
    if (now - arrival.arrived >= kLongestRelayWait + world_.tick() + for_card) continue;
    std::vector<Way> ways = find_ways(arrival.parcel, arrival.giver.tag);
    start({std::move(arrival.parcel), arrival.sent, now, std::move(ways)}, now);
  }
  arrivals_.clear();
  read_ = 0;
  admit_parked(now);
  origins_.erase_if([&](const Origin& origin) { return now - origin.heard > kOriginLife; });
}

void Parcels::tick(Time now) {
  for (wire::Parcel& parcel : posted_) {
    sign(parcel, now);
    std::vector<Way> ways = find_ways(parcel, transport_.self());
    start({std::move(parcel), now, now, std::move(ways)}, now);
  }
  posted_.clear();
}

void Parcels::start(Outgoing outgoing, Time now) {
  if (!pass_on(outgoing, now) && waiting_.size() < kMaxQueued)
    waiting_.push_back(std::move(outgoing));
}

// A near peer needs the signature only to pass the parcel on, so that goes only if there is room.
bool Parcels::speak_to(const Way& way, const wire::Parcel& parcel, const wire::Packet& whole) {
  net::Packer& packer = transport_.packer();
  wire::Parcel bare = parcel;
  bare.clear_signature();
  bare.clear_stamp();
  bare.clear_with_card();
  bare.clear_onward();
  wire::Packet part;
  pack(bare, part);
  if (!packer.admit(net::Priority::kSpoken, part.ByteSizeLong() + packer.datagram_cost(way.to)))
    return false;
  const bool has_room =
      packer.admit(net::Priority::kSpare, whole.ByteSizeLong() - part.ByteSizeLong());
  return packer.send_admitted(way.to, net::Purpose::kMessages, has_room ? whole : part) > 0;
}

bool Parcels::pass_on(Outgoing& outgoing, Time now) {
  wire::Parcel& parcel = outgoing.parcel;
  const bool waits_long =
      parcel.hops() == 0 && !(parcel.fragment().unreliable() && parcel.fragment().index() == 0);
  if (outgoing.ways.empty() ||
      now - outgoing.taken > (waits_long ? kLongestOwnWait : kLongestRelayWait))
    return true;
  const std::uint32_t ttl = parcel.fragment().ttl_ms();
  if (parcel.has_fragment() && (parcel.fragment().index() == 0 || ttl > 0)) {
    const auto older =
        std::chrono::round<std::chrono::milliseconds>(std::max(now - outgoing.aged, Duration{}));
    outgoing.aged += older;
    parcel.mutable_fragment()->set_age_ms(parcel.fragment().age_ms() +
                                          static_cast<std::uint32_t>(older.count()));
    if (ttl > 0 && parcel.fragment().age_ms() > ttl) return true;
  }
  wire::Packet part;
  std::optional<net::Tag> packed_for;
  std::erase_if(outgoing.ways, [&](const Way& way) {
    if (std::exchange(packed_for, way.onward) != way.onward) {
      parcel.set_onward(number_of(way.onward));
      pack(parcel, part);
    }
    if (transport_.pacer().rate() && !parcel.signature().empty() && parcel.hops() == 0 &&
        priority_of(parcel, way) == net::Priority::kSpoken)
      return speak_to(way, parcel, part) || way.is_spare || way.may_deputize;
    if (parcel.with_card())
      transport_.notary().give_card(way.to, net::Tag{parcel.origin()}, priority_of(parcel, way));
    const std::size_t bytes =
        transport_.packer().send(way.to, purpose_of(parcel), part, priority_of(parcel, way));
    if (bytes > 0 && has_return_address(parcel))
      transport_.packer().give_directions(way.to, net::Tag{parcel.origin()});
    if (parcel.has_interest()) interest_bytes_ += bytes;
    // A stream that queued would be late for good, so it loses a little instead.
    return bytes > 0 || way.is_spare || (way.may_deputize && parcel.fragment().unreliable());
  });
  return outgoing.ways.empty();
}

std::vector<Way> Parcels::find_ways(const wire::Parcel& parcel, net::Tag giver) const {
  std::vector<Way> ways;
  if (parcel.reach() == 0) return ways;
  const Point root = *world_.checked_point(parcel.x(), parcel.y());
  const bool is_own = giver == transport_.self();
  const bool floods = parcel.spread() == wire::Parcel::FLOOD;
  find_ways_(parcel, root, is_own, ways);
  const bool is_sent_once =
      is_reliable(parcel) && parcel.fragment().data().size() > kMostBytesSentTwice;
  std::erase_if(ways, [&](const Way& way) {
    return way.to.tag == giver || number_of(way.to.tag) == parcel.origin() ||
           (is_sent_once && way.is_spare);
  });
  if (!floods || !(parcel.has_fragment() || parcel.has_entities()) || !ways.empty()) return ways;

  // Its origin is elsewhere, as after a jump, so it must first find its way to that place.
  const overlay::Contacts& contacts = overlay_.contacts();
  const Site target{root, parcel.origin()};
  if (const overlay::Contact* next = is_own ? contacts.closest_to(target)
                                            : contacts.next_hop(target, net::Tag{parcel.origin()}))
    ways.push_back({next->endpoint()});
  return ways;
}

}  // namespace earshot::spread
