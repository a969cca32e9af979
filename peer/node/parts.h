#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include <set>
#include "common/base/errors.h"
#include "common/settings/world_settings.h"
#include "peer/node/bootstrap.h"
#include "peer/node/checks.h"
#include "peer/node/layers.h"
#include "peer/node/node.h"
#include "peer/node/refusals.h"
#include "peer/spread/modes/factory.h"

namespace earshot {

/// What a node is made of, and how it comes to be in a world.
struct Node::Parts {
  static net::TransportConfig transport_for(
      const NodeConfig& config, std::shared_ptr<const identity::Credentials> credentials) {
    return {.self = net::Tag{credentials->card().tag},
            .compress = config.settings.compress == Compression::kZlib,
            .advertise = config.advertise,
            .secret = credentials->derive_number("addresses"),
            .keys = config.keys,
            .uplink = config.settings.uplink,
            .credentials = config.is_plain ? nullptr : std::move(credentials),
            .authority = config.ticket ? std::optional(config.ticket->authority) : std::nullopt,
            .tamper = config.tamper,
            .ways = config.ways};
  }

  Parts(const NodeConfig& config, const std::shared_ptr<const identity::Credentials>& credentials)
      : settings(config.settings),
        choose_mode(config.choose_mode),
        random(config.entropy),
        transport(transport_for(config, credentials)),
        avatar(credentials->card().id, config.life),
        bootstrap(transport, Random(random.next())) {
    transport.admission().set_wall_time(config.wall_time);
    for (const identity::Ban& ban : config.bans) transport.admission().add(ban);
  }

  void refuse(std::string reason) {
    status = Status::kRefused;
    refusal = std::move(reason);
  }

  void enter_world(Settings agreed, bool starts_world) {
    if (position) check_inside(*position, agreed.world);
    check_authority(agreed, transport);
    settings = std::move(agreed);
    if (!position)
      position = {random.between(0, settings.world.x), random.between(0, settings.world.y)};
    transport.enter_world(world_digest(settings), settings.tick());
    layers.emplace(settings, transport, avatar, blocked,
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
      return refuse(error.what());
    }
    transport.links().clock().start(now);
    layers->overlay().note_rivals();
    has_started_world = true;
    if (keeps_events) events.push_back({Event::Kind::kJoined});
  }

  // For the first to come to a relay.
  void start_alone() {
    if (!layers || status != Status::kJoining || layers->overlay().has_joined()) return;
    layers->start_world();
    status = Status::kJoined;
    if (keeps_events) events.push_back({Event::Kind::kJoined});
  }

  void update_doors() {
    const std::vector<net::Address> doors = transport.relays().doors();
    if (std::ranges::equal(doors, entry_points, {}, {}, &net::Path::address)) return;
    entry_points = transport.paths().to_each(doors);
    bootstrap.set_entry_points(entry_points);
    if (layers) layers->overlay().set_entry_points(entry_points);
  }

  [[nodiscard]] std::string name_of(const net::Address& address) const {
    const net::StreamUrl* url = transport.relay_table().url_of(address);
    return url != nullptr ? url->text() : address.text();
  }

  void join_world(const net::Inbound& in, const SettingTexts& world) {
    const wire::Welcome& welcome = in.packet.welcome();
    if (const std::string misfit = misfit_of(transport, in.packet); !misfit.empty())
      throw InputError(misfit);
    if (transport.ways().is_relay_only && !welcome.is_relay()) {
      // Another of them may be one.
      if (std::ranges::count_if(entry_points, &net::Address::is_udp, &net::Path::address) > 1)
        return;
      throw InputError("it is a player, and --relay-only needs an earshot relay");
    }
    enter_world(adopt_world(settings, world), false);
    welcomed = in.arrived;
    if (welcome.has_shared()) layers->shared().await_values();
    Bootstrap::set_clock(transport, in);
  }

  bool handle(const net::Inbound& in) {
    if (const auto world = Bootstrap::read_welcome(in)) {
      try {
        if (!layers) join_world(in, *world);
        if (in.packet.welcome().is_relay()) transport.relays().note_entry(in);
      } catch (const InputError& error) {
        refuse(cannot_join(name_of(in.carrier.address), error.what()));
      }
      return true;
    }
    if (in.open && in.packet.has_knock() && in.packet.knock().world() == 0) {
      if (layers)
        send_welcome(transport, in, settings,
                     !layers->shared().is_current() || !layers->shared().values().all().empty());
      if (!layers) bootstrap.note_knock(in);
      return true;
    }
    const bool is_authentic = in.card != nullptr || transport.notary().is_plain();
    return layers && is_authentic && layers->handle(in);
  }

  void note(const net::VersionMismatch& stranger) {
    other_version = stranger;
    if (layers || !stranger.was_asked) return;
    refuse(cannot_join(name_of(stranger.address), describe(stranger)));
  }

  // A ban proves itself. Anything else counts only from those whom the user has named.
  void note(const net::Rejection& rejection) {
    if (rejection.ban) transport.admission().add(*rejection.ban);
    if (world_server &&
        std::ranges::count(*world_server, rejection.address, &net::Path::address) > 0)
      server_refusal = describe(rejection.refusal);
    if (status == Status::kJoining && transport.relay_table().is_entry_point(rejection.address) &&
        rejection.refusal != wire::Hello::BANNED) {
      refuse(cannot_join(name_of(rejection.address), describe(rejection.refusal)));
    }
  }

  void update_status(std::ptrdiff_t first_event) {
    const bool linked = layers->is_in_world();
    if (std::exchange(was_linked, linked) == linked) return;
    const Status before = std::exchange(status, linked ? Status::kJoined : Status::kIsolated);
    if (!keeps_events || status == before) return;
    // After the doors and the shared values, before the avatars that enter with it, and after those
    // that leave.
    const auto after_doors =
        std::find_if(events.begin() + first_event, events.end(), [](const Event& event) {
          return event.kind != Event::Kind::kDoor && event.kind != Event::Kind::kShared;
        });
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

  /// For a command that needs a place in the world.
  [[nodiscard]] Layers& joined(std::string_view in_order_to) {
    if (status == Status::kJoining || is_over())
      throw InputError(
          fmt::format("this peer cannot {}: it has not joined a world yet", in_order_to));
    has_commands = true;
    return *layers;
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
  std::set<PeerId> blocked;
  std::optional<Layers> layers;
  std::vector<net::Path> entry_points;  // Those in use now, with the live relays.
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
  std::string server_refusal;
  std::optional<net::VersionMismatch> other_version;
  bool keeps_events = false;
  bool keeps_messages = false;
  std::vector<Event> events;
};

}  // namespace earshot
