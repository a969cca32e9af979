#include "peer/node/layers.h"

#include <algorithm>

namespace earshot {
namespace {

// The layers below know only radii. A filter that reaches past the AOI needs casts that go as far.
Settings with_extent(Settings settings) {
  settings.max_aoi = visibility::extent_of(settings).of(settings.max_aoi);
  return settings;
}

}  // namespace

Layers::Layers(const Settings& settings, link::Transport& transport, cast::Avatar& avatar,
               Random random, bool starts_world)
    : world_(with_extent(settings)),
      transport_(transport),
      overlay_(world_, transport, Random(random.next()), starts_world),
      caster_(world_, transport, overlay_, avatar),
      interest_(world_, transport, overlay_, caster_),
      extent_(visibility::extent_of(settings)),
      doors_(settings.map.get(), transport, overlay_),
      doors_reported_(doors_.open()),
      lookout_(world_, caster_.roster()),
      sight_(world_, caster_.roster(), lookout_, avatar.card().id, caster_.route().longest_gap()),
      talk_(world_, transport, overlay_, caster_, avatar.card().id,
            [this](link::Tag tag) { return sight_.sees(tag); }),
      avatar_(avatar),
      // From a random number, so that wrapping is an everyday event and FiboCast's peaks are
      // spread.
      own_{{}, world_.wrap(random.next())},
      was_placed_(starts_world) {
  if (settings.aoi_route == AoiRoute::kAll) transport.keep_all();
  if (world_.has_tracks()) {
    tracking_ = std::make_unique<track::Tracking>(world_, transport, overlay_, caster_, avatar,
                                                  Random(random.next()));
  }
}

void Layers::set_world_server(std::vector<link::Address> addresses, Random& random) {
  if (!objects_) {
    objects_ = std::make_unique<objects::Objects>(world_, transport_, overlay_.contacts(),
                                                  caster_.roster(), Random(random.next()));
  }
  objects_->set_server(std::move(addresses));
}

bool Layers::handle(const link::Inbound& in) {
  if (in.open && in.packet.has_service()) {
    if (objects_) objects_->handle_server(in);
    return objects_ != nullptr;
  }
  const auto beacon =
      in.packet.has_beacon() ? world_.decode_beacon(in.packet.beacon()) : std::nullopt;
  if (!beacon) return false;
  if (!in.open) {
    return overlay_.handle(in, *beacon) &&
           (tracking_ ? tracking_->handle(in, *beacon)
                      : caster_.handle(in, *beacon) && interest_.handle(in, *beacon)) &&
           talk_.handle(in, *beacon) && doors_.handle(in) &&
           (!objects_ || objects_->handle(in, *beacon));
  }
  if (in.packet.knock().world() != transport_.world()) return false;
  if (transport_.insist_on_proof(in)) overlay_.handle_knock(in, *beacon);
  return true;
}

void Layers::prefetch() {
  overlay_.contacts().all().prefetch();
  if (tracking_) tracking_->prefetch();
}

bool Layers::advance(Time now, const Intent& intent) {
  const overlay::Beacon before = own_;
  // Numbers count time, not calls, so that others can tell speed from them across missed ticks.
  const Duration elapsed = now - last_tick_.value_or(now);
  const auto ticks = std::clamp<std::int64_t>((elapsed + world_.tick() / 4) / world_.tick(), 1, 64);
  own_ = {world_.to_point(intent.position),
          world_.wrap(before.sequence + static_cast<std::uint64_t>(ticks))};
  const bool jumped = last_tick_ && before.position != own_.position &&
                      (intent.teleport ||
                       world_.is_teleport(before.position, own_.position, static_cast<int>(ticks)));
  last_tick_ = now;

  // After a short jump the usual upkeep is enough, and the next record reaches the same peers.
  const std::int64_t short_jump = world_.to_steps(intent.aoi) / 4;
  const bool jumped_far =
      jumped && squared_distance(before.position, own_.position) > short_jump * short_jump;
  if (jumped_far) {
    overlay_.note_teleport();
    interest_.note_teleport();
    if (!tracking_) caster_.announce_departure(before.position, own_);
  }
  transport_.begin_tick(now, world_.encode(own_));
  if (tracking_) {
    tracking_->begin_tick(now, {own_, intent.position * (1 / world_.settings().precision),
                                world_.to_steps(extent_.of(intent.aoi)), jumped});
  }
  overlay_.begin_tick(now, own_);
  if (!tracking_) caster_.begin_tick(now);
  return jumped_far;
}

void Layers::tick(Time now, const Intent& intent, std::vector<Event>* events) {
  const bool jumped_far = advance(now, intent);
  const std::int32_t aoi = world_.to_steps(extent_.of(intent.aoi));
  lookout_.look(now, own_, intent.aoi, aoi, doors_.open());
  avatar_.set_said(talk_.announcement(now, own_.sequence));
  if (tracking_) {
    audience_ = &tracking_->audience();
  } else {
    send_records(now, aoi);
  }
  talk_.tick(now, *audience_, messages_);
  report_messages(Event::Kind::kUndelivered, events);
  overlay_.end_tick();
  if (!tracking_) interest_.end_tick();
  doors_.tick();
  const Area area{intent.position, extent_.of(intent.aoi), world_.settings().aoi_shape};
  if (objects_) objects_->tick(now, area, jumped_far);
  caster_.parcels().tick(now);
  if (tracking_) tracking_->end_tick();
  transport_.flush();

  report_doors(events);
  if (objects_) {
    object_sight_.update(
        objects_->replica(), [&](Vec2 at) { return area.contains(at) && lookout_.passes(at); },
        events);
  }
  // Last words come before their speaker leaves the view, and first words after it enters.
  talk_.deliver(messages_);
  report_messages(Event::Kind::kMessage, events);
  was_placed_ = was_placed_ || overlay_.is_placed();
  if (was_placed_) sight_.update(now, own_.position, aoi, events);
  talk_.deliver(messages_);
  report_messages(Event::Kind::kMessage, events);
}

void Layers::send_records(Time now, std::int32_t aoi) {
  audience_ = &interest_.choose_audience(now, own_, aoi);
  caster_.cast(own_, *audience_);
  caster_.want(lookout_.wanted());
  caster_.end_tick();
}

void Layers::report_doors(std::vector<Event>* events) {
  if (doors_reported_ == doors_.open()) return;
  const auto doors = world_.settings().map->content().doors;
  for (std::size_t door = 0; events != nullptr && door < doors.size(); ++door) {
    if (doors_reported_[door] == doors_.open()[door]) continue;
    events->push_back(
        {.kind = Event::Kind::kDoor, .door = {doors[door].name.data(), doors_.open()[door]}});
  }
  doors_reported_ = doors_.open();
}

void Layers::report_messages(Event::Kind kind, std::vector<Event>* events) {
  for (talk::Message& message : messages_) {
    if (events != nullptr) events->push_back({.kind = kind, .message = std::move(message)});
  }
  messages_.clear();
}

void Layers::leave(Time now) {
  if (!last_tick_) return;
  advance(now, {world_.to_units(overlay::to_vector(own_.position)), world_.settings().max_aoi});
  if (!tracking_) caster_.end_tick();
  talk_.tick(now, *audience_, messages_);
  overlay_.router().tick();
  if (!tracking_) caster_.announce_departure(own_.position, std::nullopt);
  caster_.parcels().tick(now);
  if (tracking_) tracking_->leave();
  overlay_.leave();
  transport_.flush();
}

std::vector<SeenLink> Layers::links() const {
  std::vector<SeenLink> links;
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    const cast::Known* known = caster_.roster().all().find(contact.tag);
    const link::LinkQuality* quality = transport_.quality(contact.tag);
    if (!contact.is_neighbour || known == nullptr || !known->card) continue;
    // With tracks, neighbours need not have talked.
    const link::LinkQuality measured = quality != nullptr ? *quality : link::LinkQuality{};
    if (quality != nullptr || tracking_) {
      links.push_back({known->card->id, contact.address, measured.rtt().value_or(Duration{}),
                       measured.loss(), transport_.is_relayed(contact.tag)});
    }
  }
  return links;
}

std::size_t Layers::table_entries() const {
  return transport_.link_count() + overlay_.table_entries() + caster_.table_entries() +
         interest_.table_entries() + talk_.table_entries() + lookout_.table_entries() +
         (tracking_ ? tracking_->table_entries() : 0) +
         (objects_ ? objects_->replica().table_entries() : 0);
}

}  // namespace earshot
