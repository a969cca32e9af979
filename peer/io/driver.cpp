#include "peer/io/driver.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "peer/io/clock.h"
#include "peer/io/socket_address.h"

namespace earshot::driver {
namespace {

// Linux's usual buffer holds a few hundred.
constexpr std::size_t kFloodPerTick = 160;
constexpr Duration kFloodMemory = std::chrono::seconds(5);

net::Address destination(std::string_view flag, const net::Address& address) {
  if (!net::Address::unpack(address.pack())) {
    throw InputError(fmt::format(
        "{} {}: nothing can be sent there; give the address and port of one host, as in "
        "127.0.0.1:7000",
        flag, address.text()));
  }
  return address;
}

// Refuses at once what could only end in a join that never answers.
net::Address listen_address(const DriverConfig& config) {
  const net::Address local = resolve("--listen", config.listen);
  bool hopeful = config.join.empty();
  for (const HostPort& name : config.join) {
    if (name.port == 0) throw InputError(fmt::format("--join {}: the port is 0", name.text()));
    const auto address = name.numeric();
    hopeful = !address || same_ip_version(local, destination("--join", *address)) || hopeful;
  }
  if (!hopeful) {
    throw InputError(fmt::format(
        "--join {} cannot be reached from --listen {}, which is {}; --listen [::]:0 speaks both",
        config.join.front().text(), local.text(), local.is_ipv4() ? "IPv4" : "IPv6"));
  }
  return local;
}

std::vector<HostPort> world_server_of(const DriverConfig& config) {
  if (!config.world_server) return {};
  const HostPort& name = *config.world_server;
  if (name.port == 0)
    throw InputError(fmt::format("--world-server {}: the port is 0", name.text()));
  if (const auto address = name.numeric()) destination("--world-server", *address);
  return {name};
}

DriverConfig with_map(DriverConfig config) {
  Settings& settings = config.settings;
  if (!settings.map_file.empty() && !settings.map)
    map::use_map(settings, map::Map::open(settings.map_file));
  return config;
}

NodeConfig node_config(const DriverConfig& config, const Identity& identity) {
  NodeConfig node{.settings = config.settings,
                  .id = identity.id,
                  .life = identity.life,
                  .entropy = system_entropy(),
                  .starts_world = config.join.empty(),
                  .secret = system_entropy()};
  if (!config.key_file.empty()) node.keys = keys::read_file(config.key_file);
  if (config.advertise) {
    node.advertise = destination("--advertise", resolve("--advertise", *config.advertise));
  }
  return node;
}

Vec2 nearest_inside(Vec2 position, Vec2 world) {
  return {std::clamp(position.x, 0.0, world.x), std::clamp(position.y, 0.0, world.y)};
}

void require_inside(std::string_view flag, Vec2 position, Vec2 world) {
  if (nearest_inside(position, world) == position) return;
  throw InputError(fmt::format("{}: {},{} is outside the world, which is {}x{}", flag, position.x,
                               position.y, world.x, world.y));
}

}  // namespace

Driver::Driver(DriverConfig config)
    : config_(with_map(std::move(config))),
      entry_points_(config_.join),
      world_server_(world_server_of(config_)),
      socket_(listen_address(config_)),
      identity_(config_.identity_file.empty() ? new_identity()
                                              : resume_identity(config_.identity_file)),
      node_(node_config(config_, identity_), monotonic_now()),
      walk_start_(monotonic_now()),
      last_tick_(walk_start_),
      next_tick_(walk_start_) {
  node_.set_entry_points(entry_points_.addresses(socket_.local()));
  if (config_.world_server) node_.set_world_server(world_server_.addresses(socket_.local()));
  if (node_.knows_world()) enter_world();
}

bool Driver::poll() {
  if (monotonic_now() >= next_tick_) node_.prefetch();
  socket_.drain([this](const Arrival& arrival) {
    ++arrivals_;
    gate_->arrive(arrival, node_);
  });
  const Time now = monotonic_now();
  gate_->release(now, node_);

  // The tick that follows the world's settings asks for a place in it, so it does not wait.
  const bool entering = !in_world_ && node_.knows_world();
  if (entering) enter_world();
  const bool due = now >= next_tick_;
  if (due || entering) tick(now);
  if (due) schedule_after(now);
  send();
  if (node_.status() == Node::Status::kRefused) throw InputError(node_.refusal());
  return due || entering;
}

void Driver::move(Vec2 position, bool teleport, Pose pose) {
  if (!std::isfinite(position.x) || !std::isfinite(position.y)) {
    throw InputError("a position must be two finite numbers");
  }
  Node::check_pose(pose.height, pose.heading);
  if (in_world_) {
    node_.move(position, teleport);
    walk_.reset();
  } else if (position.x >= 0 && position.y >= 0) {
    early_move_ = position;
  } else {
    throw InputError(
        fmt::format("{},{} is outside the world, whose corner is at 0,0", position.x, position.y));
  }
  node_.set_pose(pose.height, pose.heading);
}

std::size_t Driver::reload_keys() {
  const keys::Keys keys = keys::read_file(config_.key_file);
  node_.set_keys(keys);
  return keys.size();
}

void Driver::leave() {
  node_.leave(monotonic_now());
  send();
}

Vec2 Driver::position() const {
  if (in_world_) return node_.position();
  const Vec2 start = config_.track ? config_.track->at(0) : config_.position.value_or(Vec2{});
  return early_move_.value_or(start);
}

View Driver::view() const {
  View view = node_.view(monotonic_now());
  view.position = position();
  return view;
}

Counters Driver::counters() const {
  const SocketCounters socket = socket_.counters();
  Counters all{node_.counters(), socket.send_errors, socket.socket_drops, ticks_, late_ticks_};
  net::Counters& link = all.node.link;
  link.received_datagrams += socket.oversized_datagrams;
  link.received_bytes += socket.oversized_bytes;
  link.dropped_datagrams += socket.oversized_datagrams;
  return all;
}

void Driver::enter_world() {
  const Settings& settings = node_.settings();
  in_world_ = true;
  if (early_move_) {
    node_.move(nearest_inside(*early_move_, settings.world));
    return;
  }
  if (config_.track) {
    for (const movement::TrackPoint& point : config_.track->points()) {
      require_inside("--track", point.position, settings.world);
    }
    walk_ = std::make_unique<movement::Track>(std::move(*config_.track));
  } else {
    if (config_.position) require_inside("--position", *config_.position, settings.world);
    walk_ = movement::make_walk(settings, config_.walk_seed, config_.walk_index, config_.position);
  }
  node_.move(walk_->position_at(0));
}

void Driver::tick(Time now) {
  if (node_.status() != Node::Status::kJoined && entry_points_.refresh(now)) {
    node_.set_entry_points(entry_points_.addresses(socket_.local()));
  }
  // A server that has fallen silent may have come back at another address.
  if (config_.world_server &&
      (node_.server_silence() > EntryPoints::kLookupInterval ||
       world_server_.addresses(socket_.local()).empty()) &&
      world_server_.refresh(now)) {
    node_.set_world_server(world_server_.addresses(socket_.local()));
  }
  if (walk_ && now > walk_start_) {
    // Rounding between two points on the border may fall just outside.
    node_.move(
        nearest_inside(walk_->position_at(to_seconds(now - walk_start_)), node_.settings().world));
  }
  if (std::exchange(arrivals_, 0) > kFloodPerTick) flooded_until_ = now + kFloodMemory;
  node_.tick(now);
  last_tick_ = now;
  ++ticks_;
}

// Missed ticks are skipped, and the phase is kept, so that peers held up together stay apart.
void Driver::schedule_after(Time now) {
  const Duration period = node_.settings().tick();
  const Duration lateness = now - next_tick_;
  late_ticks_ += static_cast<std::uint64_t>((lateness + period / 2) / period);
  next_tick_ += period * (lateness / period + 1);
}

void Driver::send() {
  outgoing_.clear();
  node_.take_datagrams(outgoing_);
  socket_.send(outgoing_);
}

}  // namespace earshot::driver
