#include "peer/node/node.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/errors.h"
#include "peer/node/bootstrap.h"
#include "peer/node/checks.h"
#include "peer/node/layers.h"
#include "peer/spread/modes/factory.h"

namespace earshot {
namespace {

// An id that is used once lends the tag its upper half, so that cards can leave that out.
net::Tag draw_tag(const NodeConfig& config, Random& random) {
  const auto drawn = static_cast<std::uint32_t>(1 + random.below(~std::uint32_t{0}));
  const auto upper = static_cast<std::uint32_t>(static_cast<std::uint64_t>(config.id) >> 32U);
  return net::Tag{config.life == 0 && upper != 0 ? upper : drawn};
}

}  // namespace

struct Node::Parts {
  explicit Parts(NodeConfig config)
      : settings(std::move(config.settings)),
        choose_mode(std::move(config.choose_mode)),
        random(config.entropy),
        transport({.self = draw_tag(config, random),
                   .compress = settings.compress == Compression::kZlib,
                   .advertise = config.advertise,
                   .secret = config.secret,
                   .keys = config.keys,
                   .uplink = settings.uplink}),
        avatar(config.id, config.life),
        bootstrap(transport, Random(random.next())) {}

  void enter_world(Settings agreed, bool starts_world) {
    if (position) check_inside(*position, agreed.world);
    settings = std::move(agreed);
    if (!position)
      position = {random.between(0, settings.world.x), random.between(0, settings.world.y)};
    transport.enter_world(world_digest(settings), settings.tick());
    layers.emplace(settings, transport, avatar,
                   choose_mode ? choose_mode(settings) : spread::mode_for(settings),
                   Random(random.next()), starts_world);
    layers->overlay().set_entry_points(entry_points);
    if (world_server) layers->set_world_server(*world_server, random);
    if (starts_world) status = Status::kJoined;
    stride = {*position};
  }

  // For a peer whose entry points all wait for a world, as it does.
  void start_world(Time now) {
    try {
      enter_world(complete(settings), true);
    } catch (const InputError& error) {
      status = Status::kRefused;
      refusal = error.what();
      return;
    }
    transport.links().clock().start(now);
    layers->overlay().note_rivals();
    has_started_world = true;
    if (keeps_events) events.push_back({Event::Kind::kJoined});
  }

  bool handle(const net::Inbound& in) {
    if (const auto world = Bootstrap::read_welcome(in)) {
      try {
        if (layers) return true;
        enter_world(adopt_world(settings, *world), false);
        welcomed = in.arrived;
        transport.links().clock().join(
            in.arrived,
            net::WorldClock::from_wire(in.packet.welcome().world_time()).value_or(Duration{}));
      } catch (const InputError& error) {
        status = Status::kRefused;
        refusal =
            fmt::format("cannot join the world at {}: {}", in.carrier.address.text(), error.what());
      }
      return true;
    }
    if (in.open && in.packet.has_knock() && in.packet.knock().world() == 0) {
      if (layers) send_welcome(transport, in, settings);
      if (!layers) bootstrap.note_knock(in);
      return true;
    }
    return layers && layers->handle(in);
  }

  void note(const net::VersionMismatch& stranger) {
    other_version = stranger;
    if (layers || !stranger.was_asked) return;
    status = Status::kRefused;
    refusal = fmt::format(
        "cannot join the world at {}: it speaks wire version {}, and this peer version {}",
        stranger.address.text(), stranger.version, net::kWireVersion);
  }

  void update_status(std::ptrdiff_t first_event) {
    const bool linked = layers->is_in_world();
    if (std::exchange(was_linked, linked) == linked) return;
    const Status before = std::exchange(status, linked ? Status::kJoined : Status::kIsolated);
    if (!keeps_events || status == before) return;
    // After the doors, before the avatars that enter with it, and after those that leave.
    const auto after_doors =
        std::find_if(events.begin() + first_event, events.end(),
                     [](const Event& event) { return event.kind != Event::Kind::kDoor; });
    if (linked) events.insert(after_doors, {Event::Kind::kJoined});
    if (!linked) events.push_back({Event::Kind::kIsolated});
  }

  void note_commands(Time now) {
    if (layers && (std::exchange(has_commands, false) || stride))
      layers->note_commands(now, std::exchange(stride, std::nullopt));
  }

  [[nodiscard]] EventSink sink() {
    return {keeps_events ? &events : nullptr, keeps_events || keeps_messages ? &events : nullptr};
  }

  [[nodiscard]] std::optional<Time> urgent() const {
    const bool waits_for_ticks = settings.wake == Wake::kTick && status != Status::kJoining;
    if (!layers || is_over() || waits_for_ticks) return std::nullopt;
    return layers->next_deadline(keeps_events);
  }

  [[nodiscard]] objects::Objects* objects() const { return layers ? layers->objects() : nullptr; }

  [[nodiscard]] bool is_over() const {
    return status == Status::kRefused || status == Status::kLeft;
  }

  Settings settings;
  ChooseMode choose_mode;
  Random random;
  net::Transport transport;
  roster::Avatar avatar;
  Bootstrap bootstrap;
  std::optional<Layers> layers;
  std::vector<net::Path> entry_points;
  std::optional<std::vector<net::Path>> world_server;
  std::optional<Vec2> position;
  bool teleport = false;                 // Since the last tick.
  std::optional<spread::Stride> stride;  // The last move, until it has been given its time.
  bool has_commands = false;             // Likewise.
  Status status = Status::kJoining;
  bool was_linked = false;
  bool has_started_world = false;  // Although it has entry points.
  Time next_tick;
  // The tick that follows the world's settings asks for a place in it, so it does not wait.
  std::optional<Time> welcomed;
  std::uint64_t ticks = 0;
  std::uint64_t late_ticks = 0;
  std::string refusal;
  std::optional<net::VersionMismatch> other_version;
  bool keeps_events = false;
  bool keeps_messages = false;
  std::vector<Event> events;
};

Node::Node(NodeConfig config, Time first_tick) {
  const bool starts_world = config.starts_world;
  // A joiner's own settings must at least agree with each other.
  Settings own = complete(config.settings);
  parts_ = std::make_unique<Parts>(std::move(config));
  parts_->next_tick = first_tick;
  if (!starts_world) return;
  parts_->enter_world(std::move(own), true);
  parts_->transport.links().clock().start(first_tick);
}

Node::~Node() = default;

void Node::set_entry_points(const std::vector<net::Address>& addresses) {
  parts_->entry_points = parts_->transport.paths().to_each(addresses);
  parts_->bootstrap.set_entry_points(parts_->entry_points);
  if (parts_->layers) parts_->layers->overlay().set_entry_points(parts_->entry_points);
}

void Node::set_world_server(const std::vector<net::Address>& addresses) {
  parts_->world_server = parts_->transport.paths().to_each(addresses);
  if (parts_->layers) parts_->layers->set_world_server(*parts_->world_server, parts_->random);
}

void Node::set_keys(const keys::Keys& keys) { parts_->transport.set_keys(keys); }

void Node::prefetch() {
  earshot::prefetch(parts_.get(), sizeof(Parts));
  parts_->transport.prefetch();
  if (parts_->layers) parts_->layers->prefetch();
}

void Node::receive(Time arrived, const net::Address& from, std::string_view payload,
                   const net::Address& local) {
  if (parts_->is_over()) return;
  const auto in = parts_->transport.receive(arrived, from, payload, local);
  if (in && !parts_->handle(*in)) parts_->transport.count_dropped();
  if (const auto stranger = parts_->transport.open_packets().take_mismatch())
    parts_->note(*stranger);
}

Time Node::next_tick() const { return parts_->next_tick; }

bool Node::is_tick_due(Time now) const { return now >= parts_->next_tick || parts_->welcomed; }

Time Node::next_deadline() const {
  const Parts& parts = *parts_;
  if (!parts.layers || parts.is_over()) return parts.next_tick;
  if (parts.has_commands) return kLongAgo;
  const auto urgent = parts.welcomed ? parts.welcomed : parts.urgent();
  return std::min(urgent.value_or(parts.next_tick), parts.next_tick);
}

void Node::hurry(Time now) {
  parts_->note_commands(now);
  if (now >= parts_->urgent().value_or(Time::max())) parts_->layers->hurry(now, parts_->sink());
}

bool Node::advance(Time now) {
  Parts& parts = *parts_;
  if (!is_tick_due(now)) {
    hurry(now);
    return false;
  }
  tick(now);
  ++parts.ticks;
  if (const Duration lateness = now - parts.next_tick; lateness >= Duration{}) {
    const Duration period = parts.settings.tick();
    parts.late_ticks += static_cast<std::uint64_t>((lateness + period / 2) / period);
    parts.next_tick += period * (lateness / period + 1);
  }
  return true;
}

void Node::tick(Time now) {
  Parts& parts = *parts_;
  parts.welcomed.reset();
  if (parts.is_over()) return;
  if (!parts.layers) {
    parts.bootstrap.tick(now);
    if (parts.bootstrap.is_time_to_start_world(now)) parts.start_world(now);
    return;
  }

  parts.note_commands(now);
  const auto first_event = std::ssize(parts.events);
  parts.layers->tick(now,
                     {*parts.position, parts.settings.aoi, std::exchange(parts.teleport, false)},
                     parts.sink());
  parts.update_status(first_event);
}

void Node::leave(Time now) {
  if (parts_->is_over()) return;
  if (parts_->layers) parts_->layers->leave(now);
  parts_->status = Status::kLeft;
}

void Node::take_datagrams(std::vector<net::Datagram>& out) {
  parts_->transport.take_datagrams(out);
}

void Node::keep_events(bool keep) {
  parts_->keeps_events = keep;
  if (!keep && !parts_->keeps_messages) parts_->events.clear();
}

void Node::keep_messages(bool keep) { parts_->keeps_messages = keep; }

std::vector<Event> Node::take_events() { return std::exchange(parts_->events, {}); }

void Node::move(Vec2 position, bool teleport, std::optional<Vec2> velocity) {
  if (!std::isfinite(position.x) || !std::isfinite(position.y)) {
    throw InputError("a position must be two finite numbers");
  }
  if (knows_world()) check_inside(position, parts_->settings.world);
  check_velocity(velocity);
  parts_->position = position;
  parts_->stride = {position, velocity, teleport || (parts_->stride && parts_->stride->teleport)};
  parts_->has_commands = true;
  parts_->teleport = parts_->teleport || teleport;
}

void Node::check_pose(std::optional<double> height, std::optional<double> heading) {
  check_float("height", height);
  check_float("heading", heading);
}

void Node::set_pose(std::optional<double> height, std::optional<double> heading) {
  check_pose(height, heading);
  parts_->avatar.set_pose({height, heading});
  parts_->has_commands = true;
}

void Node::set_state(std::string state) {
  if (state.size() > roster::kMaxStateBytes) {
    throw InputError(fmt::format("a state may have {} bytes, and this one has {}",
                                 roster::kMaxStateBytes, state.size()));
  }
  parts_->avatar.set_state(std::move(state));
  parts_->has_commands = true;
}

void Node::set_aoi(double radius) {
  Settings changed = parts_->settings;
  set_setting(changed, "aoi", fmt::format("{}", radius));
  if (changed.max_aoi > 0 && radius > changed.max_aoi) {
    throw InputError(fmt::format("an AOI of {} is larger than the world's --max-aoi {}", radius,
                                 changed.max_aoi));
  }
  parts_->settings = std::move(changed);
}

void Node::set_door(std::string_view name, bool open) {
  const std::size_t door = door_named(parts_->settings, name);
  if (parts_->status == Status::kJoining || parts_->is_over()) {
    throw InputError("this peer cannot set a door: it has not joined a world yet");
  }
  parts_->layers->doors().set(door, open);
}

bool Node::is_door_open(std::string_view name) const {
  const std::size_t door = door_named(parts_->settings, name);
  return (knows_world() ? parts_->layers->doors().open()
                        : parts_->settings.map->doors_at_first())[door];
}

void Node::say(const messages::Speech& speech) {
  check_speech(speech);
  if (parts_->status == Status::kJoining || parts_->is_over()) {
    throw InputError("nobody can hear this peer: it has not joined a world yet");
  }
  parts_->layers->say(speech, position());
  parts_->has_commands = true;
}

objects::Ticket Node::change_object(objects::Change change) {
  if (!parts_->world_server) throw InputError("this peer has no --world-server, and so no objects");
  if (!knows_world() || parts_->is_over()) {
    throw InputError("this peer cannot change objects: it has not joined a world yet");
  }
  check_change(change, parts_->settings.world);
  objects::Requests& requests = parts_->objects()->requests();
  if (requests.is_full()) {
    throw messages::SlowDown(fmt::format("{} changes are waiting for the world server; slow down",
                                         objects::Requests::kMaxPending));
  }
  return requests.add(std::move(change));
}

std::vector<objects::Outcome> Node::take_outcomes() {
  objects::Objects* objects = parts_->objects();
  return objects == nullptr ? std::vector<objects::Outcome>() : objects->requests().take_outcomes();
}

Reach Node::reach() const {
  const net::Transport& transport = parts_->transport;
  Reach reach{.backoff = transport.pacer().backoff(),
              .has_started_world = parts_->has_started_world,
              .has_namesake = knows_world() && parts_->layers->has_namesake()};
  if (const auto& own = transport.nat().own()) reach.outside = own->outside;
  if (const auto& stranger = parts_->other_version) {
    reach.stranger = stranger->address;
    reach.stranger_version = stranger->version;
  }
  return reach;
}

Duration Node::server_silence() const {
  return parts_->objects() == nullptr ? Duration{} : parts_->objects()->server_silence();
}

Node::Status Node::status() const { return parts_->status; }
const std::string& Node::refusal() const { return parts_->refusal; }
bool Node::knows_world() const { return parts_->layers.has_value(); }
const Settings& Node::settings() const { return parts_->settings; }
PeerId Node::id() const { return parts_->avatar.card().id; }
Vec2 Node::position() const { return parts_->position.value_or(Vec2{}); }
std::optional<double> Node::heading() const { return parts_->avatar.pose().heading; }
std::uint16_t Node::sequence() const { return knows_world() ? parts_->layers->sequence() : 0; }

net::WorldClock::Reading Node::clock(Time now) const {
  if (!knows_world())
    throw InputError("this peer has no world time: it has not joined a world yet");
  return parts_->transport.links().clock().read(now);
}

std::vector<SeenPeer> Node::nearest(Time now, std::size_t count) const {
  if (!knows_world()) return {};
  return parts_->layers->sight().nearest(now, position() * (1 / settings().precision), count);
}

View Node::view(Time now, Smoothing smoothing) const {
  View view{.self = id(), .position = position(), .aoi = parts_->settings.aoi};
  if (knows_world()) {
    view.peers = parts_->layers->sight().peers(now, smoothing);
    view.links = parts_->layers->links();
    view.objects = parts_->layers->object_sight().objects();
  }
  if (knows_world() && settings().map) {
    for (const map::Door& door : settings().map->content().doors) {
      view.doors.push_back({door.name.data(), parts_->layers->doors().open()[view.doors.size()]});
    }
  }
  return view;
}

AudienceSample Node::audience() const {
  AudienceSample sample{.own_tag = number_of(parts_->transport.self())};
  if (!knows_world()) return sample;
  const spread::Spreading& spreading = parts_->layers->spreading();
  sample.is_whole = !spreading.audience().is_relayed;
  for (const spread::Served& served : spreading.served())
    sample.members.push_back({number_of(served.tag), static_cast<std::uint32_t>(served.bytes)});
  return sample;
}

std::optional<HelperSample> Node::helpers() const {
  if (parts_->objects() == nullptr) return std::nullopt;
  HelperSample sample{number_of(parts_->transport.self())};
  for (const objects::Helper& helper : parts_->objects()->helpers()) {
    sample.helpers.push_back(number_of(helper.peer.tag));
  }
  return sample;
}

NodeCounters Node::counters() const {
  NodeCounters counters{.link = parts_->transport.counters(),
                        .ticks = parts_->ticks,
                        .late_ticks = parts_->late_ticks};
  if (parts_->objects() != nullptr) counters.objects = parts_->objects()->counters();
  if (knows_world()) {
    const spread::Counters cast = parts_->layers->spreading().counters();
    counters.interest = cast.interest;
    counters.records_received = cast.received;
    counters.records_duplicate = cast.duplicates;
    counters.record_hops = cast.hops;
    counters.enters = parts_->layers->sight().enters();
    counters.updates_delivered = parts_->layers->sight().updates();
    for (const overlay::Contact& contact : parts_->layers->overlay().contacts().all()) {
      if (!contact.is_neighbour) continue;
      ++(parts_->transport.links().is_relayed(contact.tag) ? counters.relayed_links
                                                           : counters.direct_links);
    }
    counters.table_entries = parts_->layers->table_entries();
  }
  return counters;
}

}  // namespace earshot
