#include "peer/node/node.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/errors.h"
#include "common/settings/setting_table.h"
#include "peer/node/checks.h"
#include "peer/node/parts.h"

namespace earshot {

Node::Node(const NodeConfig& config, Time first_tick) {
  // A joiner's own settings must at least agree with each other.
  Settings own = complete(config.settings);
  parts_ = std::make_unique<Parts>(
      config, std::make_shared<const identity::Credentials>(config.player, config.secret,
                                                            config.life, config.ticket));
  if (const std::string flaw = flaw_of_own_ticket(parts_->transport); !flaw.empty())
    throw InputError(flaw);
  parts_->next_tick = first_tick;
  if (!config.starts_world) return;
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

void Node::set_wall_time(identity::WallTime now) {
  parts_->transport.admission().set_wall_time(now);
}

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
  if (const auto rejection = parts_->transport.open_packets().take_rejection())
    parts_->note(*rejection);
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
  if (std::string flaw = flaw_of_own_ticket(parts.transport); !flaw.empty()) {
    leave(now);
    return parts.refuse(std::move(flaw));
  }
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

void Node::set_blocked(PeerId peer, bool is_blocked) {
  constexpr std::size_t kMaxBlocked = 4096;
  std::set<PeerId>& blocked = parts_->blocked;
  if (peer == id()) throw InputError("a peer cannot block itself");
  if (is_blocked && blocked.size() == kMaxBlocked && !blocked.contains(peer))
    throw InputError(fmt::format("a peer may block {} others", kMaxBlocked));
  if (is_blocked) blocked.insert(peer);
  if (!is_blocked) blocked.erase(peer);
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

}  // namespace earshot
