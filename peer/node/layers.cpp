#include "peer/node/layers.h"

#include <algorithm>
#include <cassert>

namespace earshot {
namespace {

using namespace std::chrono_literals;

// An outage may have begun so long before it shows.
constexpr Duration kUnnoticedOutage = 6s;
// A tombstone that comes so soon after a return is from the outage before it.
constexpr Duration kLateBurial = 10s;
constexpr Duration kLongestJump = 5s;
constexpr int kDisownedTicks = 4;

// The layers below know only radii. A filter that reaches past the AOI needs casts that go as far.
Settings with_extent(Settings settings) {
  settings.max_aoi = visibility::extent_of(settings).of(settings.max_aoi);
  return settings;
}

}  // namespace

Layers::Layers(const Settings& settings, net::Transport& transport, roster::Avatar& avatar,
               const std::set<PeerId>& blocked, const spread::Mode& mode, Random random,
               bool starts_world)
    : world_(with_extent(settings)),
      transport_(transport),
      overlay_(world_, transport, mode.upkeep, Random(random.next()), starts_world),
      // From a random number, so that wrapping is an everyday event and FiboCast's peaks are
      // spread.
      own_{.last = {{}, world_.wrap(random.next())}},
      parcels_(world_, transport, overlay_,
               [this](const wire::Parcel& parcel, Point centre, bool is_own,
                      std::vector<spread::Way>& out) {
                 spreading_->find_ways(parcel, centre, is_own, out);
               }),
      spreading_(mode.make({world_, transport, overlay_, parcels_, avatar,
                            [this](EntityId entity) { return sight_.sees(entity); },
                            Random(random.next())})),
      extent_(visibility::extent_of(settings)),
      doors_(settings, transport, overlay_, starts_world),
      doors_reported_(starts_world ? std::optional(doors_.open()) : std::nullopt),
      lookout_(world_, spreading_->roster()),
      sight_(world_, spreading_->roster(), lookout_, transport.links().clock(), avatar.card().id,
             transport.notary().is_plain()),
      directory_(transport, overlay_.contacts(), spreading_->roster(), avatar.card().id,
                 Random(random.next()), [this](wire::Packet& part) { shared_.add_digest(part); }),
      groups_(transport, directory_, avatar.card().id),
      shared_(transport, overlay_.contacts(), directory_, avatar.card().id,
              settings.shared_by == Allowed::kAdmins, Random(random.next())),
      talk_(world_, transport, overlay_, parcels_, *spreading_, avatar, directory_, groups_,
            [this](net::Tag tag) { return sight_.seen_since(avatar_of(tag)); }),
      entities_(world_, transport, overlay_.contacts(), parcels_, *spreading_, talk_,
                avatar.card().id),
      entity_sight_(world_, entities_, transport.links().clock(), transport.self(),
                    avatar.card().id, transport.notary().is_plain()),
      voice_(world_, transport, parcels_, *spreading_, groups_, blocked, avatar.card().id,
             [this](net::Tag tag) { return sight_.sees(avatar_of(tag)); }),
      namesakes_(world_, transport, overlay_.contacts(), avatar.card()),
      card_hunt_(transport, overlay_.contacts(), spreading_->roster(), Random(random.next())),
      ban_gossip_(transport, overlay_, Random(random.next())),
      blocked_(blocked),
      was_in_world_(starts_world) {
  parcels_.set_reader([this](const spread::Arrival& arrival) {
    if (arrival.parcel.has_entities()) entities_.handle(arrival);
    if (arrival.parcel.has_voice_notice()) voice_.ears().note_notice(arrival);
  });
}

void Layers::set_world_server(std::vector<net::Path> paths, Random& random) {
  if (!objects_) {
    objects_ = std::make_unique<objects::Objects>(world_, transport_, overlay_.contacts(),
                                                  spreading_->roster(), Random(random.next()));
  }
  objects_->set_server(std::move(paths));
}

void Layers::start_world() {
  overlay_.start_world();
  overlay_.note_rivals();
  doors_.start_world();
  shared_.start_world();
  was_in_world_ = true;
}

void Layers::leave_group(std::string_view name) {
  if (groups_.find(name) == nullptr) return;
  talk_.note_leaving(name);
  groups_.leave(name);
}

void Layers::handle_aside(const wire::Aside& aside, const net::Inbound& in) {
  if (aside.has_referral()) overlay_.handle_referral(aside.referral(), in);
  directory_.handle(aside, in);
  if (aside.has_group_greeting()) groups_.handle(aside.group_greeting(), in);
  shared_.handle(aside, in);
  entities_.handle(aside, in);
  voice_.handle(aside, in);
}

bool Layers::handle(const net::Inbound& in) {
  if (in.packet.has_bans()) ban_gossip_.handle(in);
  if (in.open && in.packet.has_bans()) return true;
  if (in.open && in.packet.has_service()) return objects_ && objects_->handle_server(in);
  if (!in.open && net::is_beaconless(in.packet)) {
    for (const wire::Aside& aside : in.packet.asides()) handle_aside(aside, in);
    if (!in.packet.first_hand().empty() && !spreading_->handle_first_hand(in)) return false;
    if (!in.packet.has_beacon()) return true;
  }
  const auto beacon =
      in.packet.has_beacon() ? world_.decode_beacon(in.packet.beacon()) : std::nullopt;
  if (!beacon) return false;
  if (!in.open) {
    if (in.packet.has_greeting() && overlay_.contacts().all().find(in.sender.tag) == nullptr) {
      directory_.note_stranger(in.sender);
      shared_.note_stranger(in.sender);
    }
    namesakes_.handle(in);
    parcels_.handle(in);
    return overlay_.handle(in, *beacon) && spreading_->handle(in, *beacon) &&
           talk_.handle(in, *beacon) && doors_.handle(in) &&
           (!objects_ || objects_->handle(in, *beacon));
  }
  if (in.packet.knock().world() != transport_.world()) return false;
  if (transport_.open_packets().insist_on_proof(in)) overlay_.handle_knock(in, *beacon);
  return true;
}

void Layers::prefetch() {
  overlay_.contacts().all().prefetch();
  spreading_->prefetch();
}

Layers::Step Layers::advance(Time now, const Intent& intent) {
  follow_doors(now);
  const Point before = own_.last.position;
  // Numbers count time, not calls, so that others can tell speed from them across missed ticks.
  const Duration elapsed = now - last_tick_.value_or(now);
  assert(elapsed >= Duration{} && "time never goes back");
  const auto ticks = std::clamp<std::int64_t>((elapsed + world_.tick() / 4) / world_.tick(), 1, 64);
  const overlay::Beacon own{world_.to_point(intent.position),
                            world_.wrap(own_.last.sequence + static_cast<std::uint64_t>(ticks))};
  if (!last_tick_) own_.last.position = own.position;
  const float pace = own_.pace;
  const bool is_flagged = intent.teleport && own_.last.position != own.position;
  Step step{own_.advance(world_, own, static_cast<int>(ticks), now) || is_flagged};
  if (is_flagged) own_.pace = pace;
  last_tick_ = now;

  // After a short jump the usual upkeep is enough, and the next record reaches the same peers.
  const std::int64_t short_jump = world_.to_steps(intent.aoi) / 4;
  step.jumped_far = step.jumped && squared_distance(before, own.position) > short_jump * short_jump;
  if (step.jumped_far) overlay_.note_teleport();
  transport_.begin_tick(now, world_.encode(own));
  spreading_->begin_tick(now, {own, intent.position * (1 / world_.settings().precision),
                               world_.to_steps(extent_.of(intent.aoi)), step.jumped,
                               step.jumped_far ? std::optional(before) : std::nullopt});
  overlay_.begin_tick(now, own);
  judge_presence(now, elapsed, step.jumped_far);
  return step;
}

void Layers::follow_doors(Time now) {
  if (!world_.settings().map || world_.open_doors() == doors_.open()) return;
  world_.set_open_doors(doors_.open());
  spreading_->note_doors(now);
  entities_.note_doors(now);
}

void Layers::judge_presence(Time now, Duration stall, bool has_jumped_far) {
  // Anybody can say so. It counts only if our pings have gone unanswered too.
  const bool was_buried = spreading_->take_burial() && now - entered_world_ > kLateBurial &&
                          now - transport_.links().last_unheard() < kUnnoticedOutage;

  // We may go on hearing those who have long stopped hearing us.
  if (overlay_.is_placed() || has_jumped_far)
    placed_ = std::max(placed_, has_jumped_far ? now + kLongestJump : now);
  const bool is_disowned = now - placed_ > world_.tick() * kDisownedTicks +
                                               transport_.links().usual_rtt() +
                                               transport_.pacer().rest() * 3;
  if (is_in_world_ &&
      (!overlay_.has_neighbours() || was_buried || is_disowned || stall > spreading_->silence())) {
    is_in_world_ = false;
    outage_began_ = now - stall - kUnnoticedOutage;
    doors_.note_outage();
  } else if (!is_in_world_ && overlay_.is_placed() && doors_.is_current() && shared_.is_current()) {
    is_in_world_ = was_in_world_ = true;
    if (std::exchange(outage_began_, std::nullopt)) entered_world_ = now;
  }
}

void Layers::tick(Time now, const Intent& intent, EventSink events) {
  const Step step = advance(now, intent);
  const std::int32_t aoi = aoi_ = world_.to_steps(extent_.of(intent.aoi));
  lookout_.look(now, own_.last, intent.aoi, aoi, doors_.open());
  spreading_->cast(lookout_.wanted());
  if (outage_began_) talk_.hearer().note_outage(*outage_began_, now);
  groups_.tick(now);
  talk_.tick(now, {own_.last.position, intent.aoi, aoi, step.jumped}, step.jumped_far);
  report_doors(events.all);
  report_changes(events.all);
  // Last words come before their speaker leaves the view, and first words after it enters.
  deliver(now, events);
  overlay_.end_tick();

  doors_.tick(now);
  ban_gossip_.tick(now, objects_ ? objects_->server() : std::nullopt);
  card_hunt_.tick(now, sight_.disputed());
  if (is_in_world_) namesakes_.tick(now);
  const Area area{intent.position + world_.settings().origin, extent_.of(intent.aoi),
                  world_.settings().aoi_shape};
  if (objects_) objects_->tick(now, area, step.jumped_far);
  spreading_->end_tick();
  voice_.tick(now, own_.last.position, world_.to_steps(intent.aoi));
  entities_.tick(now, own_.last.position, aoi);
  shared_.tick(now);
  if (world_.settings().directory == DirectoryUpkeep::kOn) directory_.tick(now);
  parcels_.tick(now);
  transport_.relays().set_standing(overlay_.has_neighbours() ? wire::RelayVisit::PLACED
                                   : overlay_.has_joined()   ? wire::RelayVisit::ALONE
                                                             : wire::RelayVisit::OUTSIDE);
  transport_.flush();

  if (objects_) {
    const auto is_seen = [&](Vec2 at) {
      return area.contains(at) && lookout_.passes(at - world_.settings().origin);
    };
    object_sight_.update(objects_->replica(), is_seen, events.all);
  }
  if (!was_in_world_) return;
  const bool hides = !blocked_.empty() || transport_.admission().authority();
  sight_.hide(hides ? [this](const roster::Known& known) { return is_hidden(known); }
                    : Sight::IsHidden());
  sight_.update(now, own_.last.position, aoi, events.all);
  for (const messages::Parting& parting : sight_.partings()) talk_.hearer().note_parting(parting);
  entity_sight_.update(now, entity_outlook(), events.all);
  deliver(now, events);
}

EntitySight::Outlook Layers::entity_outlook() const {
  return {overlay::to_vector(own_.last.position), static_cast<double>(aoi_),
          [this](Vec2 at) { return lookout_.passes(at); },
          [this](PeerId owner) { return blocked_.contains(owner); }};
}

bool Layers::is_hidden(const roster::Known& known) const {
  const net::Admission& admission = transport_.admission();
  if (!known.card) return false;
  return blocked_.contains(known.card->id) ||
         (known.signed_card ? admission.judge(*known.signed_card) != wire::Hello::NONE
                            : admission.ban_of(known.card->id) != nullptr);
}

void Layers::note_commands(Time now, std::optional<spread::Stride> move) {
  if (move) {
    const double steps_per_unit = 1 / world_.settings().precision;
    move->position = move->position * steps_per_unit;
    if (move->velocity) move->velocity = *move->velocity * steps_per_unit;
  }
  talk_.stamp(now);
  entities_.stamp(now);
  spreading_->note_commands(now, move);
}

std::optional<Time> Layers::next_deadline(bool keeps_events) const {
  if (!last_tick_) return std::nullopt;
  if ((keeps_events && spreading_->has_news()) || entities_.has_news()) return last_tick_;
  if (voice_.has_urgent() || directory_.has_urgent()) return last_tick_;
  if (!transport_.pacer().is_full() && (overlay_.has_urgent() || transport_.has_urgent()))
    return last_tick_;
  return earlier(earlier(talk_.next_deadline(), entities_.next_deadline()),
                 spreading_->next_deadline());
}

void Layers::hurry(Time now, EventSink events) {
  transport_.resume(now);
  spreading_->resume(now);
  talk_.hurry(now);
  const bool is_full = transport_.pacer().is_full();
  if (!is_full && overlay_.has_urgent()) overlay_.send_urgent(now);
  spreading_->send_urgent(now);
  voice_.hurry(now);
  entities_.hurry(now);
  if (directory_.has_urgent()) directory_.hurry(now);
  if (!is_full) talk_.share_datagrams(now);
  transport_.flush();
  if (events.all != nullptr) {
    for (const EntityId entity : spreading_->take_news()) sight_.report(entity, now, *events.all);
  }
  if (was_in_world_ && spreading_->audience().is_prompt) deliver(now, events);
  if (const std::vector<net::Tag> owners = entities_.take_news(); was_in_world_ && !owners.empty())
    entity_sight_.update(now, entity_outlook(), owners, events.all);
}

void Layers::report_doors(std::vector<Event>* events) {
  if (!world_.settings().map || doors_reported_ == doors_.open()) return;
  if (!doors_reported_ && !doors_.is_current()) return;
  const auto doors = world_.settings().map->content().doors;
  for (std::size_t door = 0; events != nullptr && door < doors.size(); ++door) {
    if (doors_reported_ && (*doors_reported_)[door] == doors_.open()[door]) continue;
    events->push_back(
        {.kind = Event::Kind::kDoor, .door = {doors[door].name.data(), doors_.open()[door]}});
  }
  doors_reported_ = doors_.open();
}

void Layers::report_changes(std::vector<Event>* events) {
  for (SeenValue& value : shared_.values().take_changes()) {
    if (events != nullptr)
      events->push_back({.kind = Event::Kind::kShared, .shared = std::move(value)});
  }
  if (events == nullptr) return;
  for (groups::Group& group : groups_.all()) {
    if (std::optional<SeenGroup> seen = group.take_change())
      events->push_back({.kind = Event::Kind::kGroup, .group = std::move(*seen)});
  }
}

void Layers::deliver(Time now, EventSink events) {
  for (messages::Message& message : talk_.take_undelivered()) {
    if (message.topic == messages::Topic::kGift) entities_.note_undelivered(message);
    if (message.topic == messages::Topic::kGame && events.all != nullptr)
      events.all->push_back({.kind = Event::Kind::kUndelivered, .message = std::move(message)});
  }
  talk_.deliver(deliveries_);
  for (messages::Delivery& delivery : deliveries_) {
    auto& [from, message, said, is_missed, group] = delivery;
    if (message.topic == messages::Topic::kGift) {
      entities_.note_gift(delivery, blocked_.contains(message.peer), now);
      continue;
    }
    if (events.messages == nullptr || blocked_.contains(message.peer)) continue;
    if (events.all != nullptr) sight_.report_state(avatar_of(from), now, *events.all);
    message.sent_at = std::max(transport_.links().clock().at(said).time, Duration{});
    events.messages->push_back({.kind = is_missed ? Event::Kind::kMissed : Event::Kind::kMessage,
                                .message = std::move(message)});
  }
  deliveries_.clear();
}

void Layers::leave(Time now) {
  if (!last_tick_) return;
  const Point position = own_.last.position;
  advance(now, {world_.to_units(overlay::to_vector(position)), world_.settings().max_aoi});

  talk_.tick(now, {position, world_.settings().max_aoi, world_.max_aoi(), false, true}, false);
  groups_.leave_all();
  entities_.leave(now);
  overlay_.router().tick(now);
  spreading_->leave();
  parcels_.tick(now);
  overlay_.leave();
  transport_.relays().set_standing(wire::RelayVisit::LEAVING);
  transport_.flush();
}

std::vector<SeenLink> Layers::links() const {
  std::vector<SeenLink> links;
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    const roster::Known* known = spreading_->roster().find_avatar(contact.tag);
    const net::LinkQuality* quality = transport_.links().quality(contact.tag);
    if (!contact.is_neighbour || known == nullptr || !known->card) continue;
    // Neighbours need not have talked.
    const net::LinkQuality measured = quality != nullptr ? *quality : net::LinkQuality{};

    links.push_back({known->card->id, contact.path.address(), measured.rtt().value_or(Duration{}),
                     measured.loss(), transport_.links().is_relayed(contact.tag)});
  }
  return links;
}

std::size_t Layers::table_entries() const {
  return transport_.links().all().size() + transport_.nat().size() + overlay_.table_entries() +
         parcels_.table_entries() + spreading_->table_entries() + talk_.table_entries() +
         directory_.table_entries() + entities_.table_entries() + voice_.table_entries() +
         lookout_.table_entries() + (objects_ ? objects_->replica().table_entries() : 0);
}

}  // namespace earshot
