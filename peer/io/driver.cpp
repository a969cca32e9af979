#include "peer/io/driver.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/map/map.h"
#include "common/platform/process.h"
#include "common/platform/utf8_path.h"

namespace earshot::io {
namespace {

// Linux's usual buffer holds a few hundred.
constexpr std::size_t kFloodPerTick = 160;
constexpr Duration kFloodMemory = std::chrono::seconds(5);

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
    map::use_map(settings, map::Map::open(platform::path_of(settings.map_file)));
  return config;
}

NodeConfig node_config(const DriverConfig& config, const Pass& pass) {
  NodeConfig node{.settings = config.settings,
                  .player = pass.identity.seed,
                  .life = pass.identity.life,
                  .entropy = platform::system_entropy(),
                  .starts_world = config.starts_world(),
                  .secret = keys::fresh_key(),
                  .ticket = pass.ticket,
                  .bans = pass.bans,
                  .wall_time = wall_seconds(),
                  .is_plain = config.is_plain,
                  .is_observer = config.is_observer,
                  .ways = config.ways()};
  if (!config.key_file.empty()) node.keys = keys::read_file(platform::path_of(config.key_file));
  if (config.advertise) {
    node.advertise = destination("--advertise", resolve("--advertise", *config.advertise));
  }
  return node;
}

}  // namespace

Driver::Driver(Loop& loop, DriverConfig config)
    : config_(with_map(std::move(config))),
      entry_points_(config_.join),
      world_server_(world_server_of(config_)),
      socket_(loop, config_.checked_listen_address()),
      pass_(read_pass(config_.pass)),
      ban_file_(config_.pass.bans),
      last_tick_(monotonic_now()),
      node_(node_config(config_, pass_), last_tick_) {
  save_bans(last_tick_);
  if (!bans_trouble().empty()) throw std::runtime_error(bans_trouble());
  if (config_.nat != network::NatKind::kNone)
    inbox_ = &router_.emplace(loop, socket_, config_.nat, config_.port_modulus);
  side_lines_ = std::make_unique<SideLines>(loop, *inbox_, socket_.local(), config_.ca_file);
  inbox_ = side_lines_.get();
  if (config_.maps_port) port_mapper_.emplace(socket_.local().port);
  if (BadDownlink::is_needed(config_.line))
    inbox_ = &downlink_.emplace(config_.line, platform::system_entropy(), *inbox_);
  if (config_.line.link_rate > 0) uplink_.emplace(config_.line.link_rate);
  set_entry_points();
  if (config_.world_server) node_.set_world_server(world_server_.addresses(socket_.local()));
  if (config_.world_server_url) node_.set_world_server({name(*config_.world_server_url)});
}

net::Address Driver::name(const net::StreamUrl& url) {
  side_lines_->note_named(url.address());
  return node_.name_stream(url);
}

void Driver::set_entry_points() {
  std::vector<net::Address> addresses = entry_points_.addresses(socket_.local());
  for (const net::Address& address : addresses) side_lines_->note_named(address);
  for (const net::StreamUrl& url : config_.entry_urls()) addresses.push_back(name(url));
  node_.set_entry_points(addresses);
}

void Driver::follow_port_mapping() {
  if (!port_mapper_) return;
  const mapping::PortMapper::Status status = port_mapper_->status();
  if (std::exchange(port_mapping_, status) != status)
    node_.set_port_mapping(status.outside, status.local);
}

Time Driver::receive(Inbox& inbox) {
  if (node_.is_tick_due(monotonic_now())) node_.prefetch();
  inbox.drain([this](const Arrival& arrival) {
    if (router_ && !arrival.from.is_stream() && !router_->admits(arrival)) return;
    ++arrivals_since_tick_;
    node_.receive(arrival.time, arrival.from, arrival.payload,
                  router_ ? router_->inside() : arrival.to);
  });
  return monotonic_now();
}

bool Driver::advance(Time now) {
  if (node_.is_tick_due(now)) {
    refresh_names(now);
    follow_port_mapping();
    node_.set_wall_time(wall_seconds());
    save_bans(now);
  }
  const bool has_ticked = node_.advance(now);
  if (has_ticked) {
    last_tick_ = now;
    if (std::exchange(arrivals_since_tick_, 0) > kFloodPerTick) flooded_until_ = now + kFloodMemory;
  }
  send();
  if (node_.status() == Node::Status::kRefused) throw InputError(node_.refusal());
  return has_ticked;
}

void Driver::hurry() {
  node_.hurry(monotonic_now());
  send();
}

Time Driver::next_wake(const Inbox& inbox) const {
  return std::min({node_.next_deadline(),
                   works_between_ticks() ? inbox.next_release() : Time::max(),
                   uplink_ ? uplink_->next_release() : Time::max()});
}

bool Driver::wakes_on_arrival() const {
  return works_between_ticks() || last_tick_ < flooded_until_;
}

void Driver::watch_sockets() {
  socket_.wake_on_arrival(wakes_on_arrival());
  if (router_) router_->wake_on_arrival(wakes_on_arrival());
}

bool Driver::works_between_ticks() const {
  return config_.settings.wake == Wake::kArrival || node_.status() == Node::Status::kJoining;
}

void Driver::set_link_rate(double bytes_per_second) {
  if (uplink_) uplink_->set_rate(bytes_per_second);
  if (!uplink_ && bytes_per_second > 0) uplink_.emplace(bytes_per_second);
}

std::size_t Driver::reload_keys() {
  const keys::Keys keys = keys::read_file(platform::path_of(config_.key_file));
  node_.set_keys(keys);
  return keys.size();
}

void Driver::leave() {
  node_.leave(monotonic_now());
  uplink_.reset();  // Nobody will be there to send what it holds.
  send();
  save_bans(monotonic_now() + std::chrono::seconds(1));
}

void Driver::save_bans(Time now) {
  if (ban_file_.is_due(node_.ban_revision(), now))
    ban_file_.save(node_.ban_revision(), node_.bans(), now);
}

void Driver::refresh_names(Time now) {
  if (node_.status() != Node::Status::kJoined && entry_points_.refresh(now)) set_entry_points();
  // A server that has fallen silent may have come back at another address.
  if (config_.world_server &&
      (node_.server_silence() > EntryPoints::kLookupInterval ||
       world_server_.addresses(socket_.local()).empty()) &&
      world_server_.refresh(now)) {
    node_.set_world_server(world_server_.addresses(socket_.local()));
  }
}

void Driver::send() {
  outgoing_.clear();
  node_.take_datagrams(outgoing_);
  if (uplink_) uplink_->pass(monotonic_now(), outgoing_);
  side_lines_->send(node_, outgoing_);
  router_ ? router_->send(outgoing_) : socket_.send(outgoing_);
}

}  // namespace earshot::io
