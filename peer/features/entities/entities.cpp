#include "peer/features/entities/entities.h"

#include <algorithm>

#include "peer/features/directory/lead.h"

namespace earshot::entities {
namespace {

using namespace std::chrono_literals;

// The closest peer adopts an orphan first. Each of the next waits for the word of those before it.
constexpr Duration kAdoptionStep = 300ms;
constexpr int kLastRank = 4;
constexpr Duration kLastResort = Copies::kKeptAfterEnd - 1500ms;
constexpr Duration kFormerOwnerWatched = 10min;
constexpr Duration kRivalWatched = 5s;
constexpr Duration kLeastDisputeGap = 1s;
constexpr Duration kOldestParcel = 2s;
constexpr std::size_t kMostRivals = 16;

}  // namespace

void Entities::despawn(Id id) {
  owned_.require(id);
  owned_.remove(id, /*is_handed_on=*/false);
}

void Entities::send_gift(PeerId to, const wire::Gift& gift) {
  talk_.say({.data = gift.SerializeAsString(),
             .reliable = true,
             .to = to,
             .topic = messages::Topic::kGift},
            position_);
}

// Our own claim becomes the weaker one, so that no loss or delay leaves two owners for long.
void Entities::give(Id id, PeerId to) {
  Own& own = owned_.require(id);
  if (to == own_) return;
  owned_.stamp(now_);
  wire::Gift gift;
  RecordCodec::write_id(id, {}, *gift.mutable_offer());
  Record record = owned_.record_of(own, now_);
  if (!own.flight) record.motion.velocity = {};
  codec_.write(record, /*with_details=*/true, now_, *gift.mutable_offer());
  send_gift(to, gift);
  own.offered_to = to;
  owned_.set_adoptions(own, own.details.adoptions + 1);
}

bool Entities::accept(const wire::Bulletin::Entity& offer, net::Tag giver, Time said, Time now) {
  const Id id = RecordCodec::read_id(offer, {});
  const std::optional<Record> record = codec_.read(offer, std::min(said, now));
  if (!record || creator_of(id) == 0) return false;
  if (Own* own = owned_.find(id)) {
    owned_.set_adoptions(*own, std::min(own->details.adoptions, record->details.adoptions));
    // It has come back before we heard that it was taken.
    if (std::exchange(own->offered_to, std::nullopt)) gained_.push_back(id);
  } else if (owned_.take(id, *record, now)) {
    gained_.push_back(id);
  } else {
    return false;
  }
  owned_.find(id)->giver = giver;
  owned_.find(id)->given_version = record->details.version;
  return true;
}

void Entities::take_back(Id id, PeerId from, bool is_refused) {
  Own* own = owned_.find(id);
  if (own == nullptr || own->offered_to != from) return;
  own->offered_to.reset();
  if (is_refused) owned_.set_adoptions(*own, own->details.adoptions - 1);
  gained_.push_back(id);
  note_news(transport_.self());
}

void Entities::note_gift(const messages::Delivery& delivery, bool is_blocked, Time now) {
  const PeerId from = delivery.message.peer;
  wire::Gift gift;
  if (!delivery.message.direct || !gift.ParseFromString(delivery.message.data)) return;
  note_news(transport_.self());
  if (const Own* own = owned_.find(Id{gift.taken()}); own != nullptr && own->offered_to == from)
    owned_.remove(Id{gift.taken()}, /*is_handed_on=*/true);
  take_back(Id{gift.refused()}, from, /*is_refused=*/true);
  if (!gift.has_offer()) return;
  const auto id = static_cast<std::uint64_t>(RecordCodec::read_id(gift.offer(), {}));
  wire::Gift answer;
  !is_blocked&& accept(gift.offer(), delivery.from, delivery.said, now) ? answer.set_taken(id)
                                                                        : answer.set_refused(id);
  try {
    send_gift(from, answer);
  } catch (const SlowDown&) {  // NOLINT(bugprone-empty-catch): the giver hears of our claim.
  }
}

void Entities::note_undelivered(const messages::Message& message) {
  wire::Gift gift;
  if (gift.ParseFromString(message.data) && gift.has_offer())
    take_back(RecordCodec::read_id(gift.offer(), {}), message.peer, /*is_refused=*/false);
}

void Entities::note_news(net::Tag owner) {
  if (std::ranges::count(news_, owner) == 0) news_.push_back(owner);
}

void Entities::settle_claims(const Source& rival, const wire::Bulletin& bulletin, Time now) {
  for (const wire::Bulletin::Entity& told : bulletin.entities()) {
    const Id id = RecordCodec::read_id(told, rival.tag);
    const Own* own = owned_.find(id);
    const auto claim = rival.copies.find(id);
    if (own == nullptr || claim == rival.copies.end() || claim->second.fate != Copy::Fate::kLive ||
        claim->second.lacks_details())
      continue;
    if (rival.tag == own->giver && claim->second.record.details.version <= own->given_version)
      continue;
    const std::uint32_t ours = own->details.adoptions;
    if (ours > 0 && std::pair(claim->second.record.details.adoptions, rival.tag) <
                        std::pair(ours, transport_.self())) {
      owned_.remove(id, /*is_handed_on=*/true);
      note_news(transport_.self());
    } else if (now - rivals_told_ >= kAdoptionStep && rivals_.size() < kMostRivals &&
               std::ranges::count(rivals_, rival.tag, &net::Endpoint::tag) == 0) {
      rivals_.push_back(rival.endpoint());
    }
  }
}

void Entities::note_bulletin(const wire::Bulletin& bulletin, const net::Endpoint& from,
                             PeerId owner, Time sent, Time arrived) {
  const Source* source = copies_.note_bulletin(bulletin, from, owner, sent, arrived);
  if (source == nullptr || (bulletin.entities().empty() && !bulletin.is_last())) return;
  note_news(from.tag);
  settle_claims(*source, bulletin, arrived);
}

void Entities::handle(const wire::Aside& aside, const net::Inbound& in) {
  if (aside.has_bulletin())
    note_bulletin(aside.bulletin(), in.sender, in.sender_id(aside.bulletin().owner()), in.sent,
                  in.arrived);
  if (!aside.has_entity_request() || !transport_.allows(in, net::Quota::kAnswers)) return;
  const wire::EntityRequest& request = aside.entity_request();
  if (!request.has_rival()) return herald_.note_request(request, in);
  if (const auto rival = directory::Lead::read(request.rival(), in, transport_)) {
    copies_.watch(rival->endpoint, in.arrived + kRivalWatched);
    herald_.note_rival(rival->endpoint, in.arrived);
  }
}

void Entities::handle(const spread::Arrival& arrival) {
  const net::Endpoint origin{net::Tag{arrival.parcel.origin()}, arrival.origin};
  const std::string& bytes = arrival.parcel.entities().bulletin();
  if (bytes.empty()) return copies_.note_notice(origin, arrival.arrived);
  wire::Bulletin bulletin;
  const net::SharedCard card = transport_.notary().card_of(origin.tag);
  if (!bulletin.ParseFromString(bytes) || (card == nullptr && !transport_.notary().is_plain()))
    return;
  const double age = to_seconds(transport_.links().clock().at(arrival.arrived).time) -
                     static_cast<double>(bulletin.made_ms()) / 1000;
  note_bulletin(bulletin, origin, card != nullptr ? card->id : PeerId{bulletin.owner()},
                arrival.arrived - from_seconds(std::clamp(age, 0.0, to_seconds(kOldestParcel))),
                arrival.arrived);
}

void Entities::note_dispute(net::Tag one, net::Tag other, Time now) {
  const Source* told = copies_.all().find(one);
  const Source* rival = copies_.all().find(other);
  if (now - refereed_ < kLeastDisputeGap || told == nullptr || rival == nullptr || !told->path ||
      !rival->path)
    return;
  refereed_ = now;
  wire::Aside aside;
  directory::Lead{rival->id, rival->endpoint()}.write(
      *aside.mutable_entity_request()->mutable_rival());
  if (transport_.packer().send(told->endpoint(), net::Purpose::kEntities, std::move(aside),
                               net::Priority::kRepair) > 0)
    transport_.packer().give_directions(told->endpoint(), other);
}

Duration Entities::adoption_wait(const Copy& orphan, const Source& source, Time now) const {
  const net::Tag former = source.tag;
  const Vec2 place = orphan.record.motion.predict(now);
  const auto own = std::pair(distance(overlay::to_vector(position_), place), transport_.self());
  const auto closer = std::ranges::count_if(roster_.all(), [&](const roster::Known& known) {
    return owner_of(known.entity) != former && !known.departed && !known.is_observer() &&
           roster_.is_live(known, now) &&
           std::pair(distance(known.motion.predict(now), place), owner_of(known.entity)) < own;
  });
  // Of one that is out of sight, we cannot tell who is closer.
  const bool is_out_of_sight = own.first > world_.max_aoi();
  if (identity::is_observer_tag(number_of(transport_.self())) ||
      (is_out_of_sight && !source.has_named_us(orphan.ended)))
    return kLastResort;
  const auto rank = is_out_of_sight ? kLastRank + 1 : std::min<std::ptrdiff_t>(closer, kLastRank);
  // All but the closest few of a crowd would otherwise act at once.
  const Duration lot =
      closer > kLastRank ? kAdoptionStep * (number_of(transport_.self()) % 64) / 32 : 0ms;
  return kAdoptionStep * rank + lot;
}

void Entities::adopt_orphans(Time now) {
  std::vector<std::pair<net::Tag, Id>> orphans;
  for (const Source& source : copies_.all()) {
    if (!source.is_lost) continue;
    for (const auto& [id, copy] : source.copies) {
      if (copy.fate == Copy::Fate::kOrphaned) orphans.emplace_back(source.tag, id);
    }
  }
  for (const auto& [former, id] : orphans) {
    const Source& source = *copies_.all().find(former);
    const Copy& orphan = source.copies.at(id);
    const bool is_claimed =
        owned_.find(id) != nullptr ||
        std::ranges::any_of(copies_.all(), [&, wanted = id](const Source& other) {
          const auto copy = other.copies.find(wanted);
          return copy != other.copies.end() && copy->second.fate == Copy::Fate::kLive;
        });
    if (!is_claimed) {
      if (now - orphan.ended < adoption_wait(orphan, source, now)) continue;
      Record record = orphan.record;
      ++record.details.adoptions;
      if (!owned_.take(id, record, now)) continue;
      gained_.push_back(id);
      herald_.note_adoption(now);
      copies_.watch(source.endpoint(), now + kFormerOwnerWatched);
    }
    copies_.forget_orphan(former, id);
  }
}

void Entities::note_doors(Time now) {
  owned_.note_doors(now);
  copies_.note_doors(now);
}

void Entities::stamp(Time now) {
  now_ = now;
  owned_.stamp(now);
  if (owned_.has_started_or_ended_one()) note_news(transport_.self());
}

void Entities::tick(Time now, Point position, std::int32_t aoi) {
  now_ = now;
  position_ = position;
  copies_.tick(now, position, aoi);
  adopt_orphans(now);
  if (!rivals_.empty()) rivals_told_ = now;
  for (const net::Endpoint& rival : std::exchange(rivals_, {})) herald_.note_rival(rival, now);
  herald_.tick(now, position);
  news_.clear();
}

std::optional<Time> Entities::next_deadline() const {
  return copies_.has_urgent() ? kLongAgo : herald_.next_deadline();
}

void Entities::hurry(Time now) {
  now_ = now;
  copies_.hurry(now);
  herald_.hurry(now);
}

}  // namespace earshot::entities
