#include "peer/node/node.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/errors.h"
#include "peer/node/parts.h"

namespace earshot {

Node::Node(const NodeConfig& config, Time first_tick) {
  // A joiner's own settings must at least agree with each other.
  Settings own = complete(config.settings);
  parts_ = std::make_unique<Parts>(
      config, std::make_shared<const identity::Credentials>(
                  config.player, config.secret, config.life, config.ticket, config.is_observer));
  if (const std::string flaw = flaw_of_own_ticket(parts_->transport); !flaw.empty())
    throw InputError(flaw);
  parts_->next_tick = first_tick;
  if (!config.starts_world) return;
  parts_->enter_world(std::move(own), true);
  parts_->transport.links().clock().start(first_tick);
}

Node::~Node() = default;

net::Address Node::name_stream(const net::StreamUrl& url) {
  return parts_->transport.relay_table().name(url);
}

const net::StreamUrl* Node::url_of(const net::Address& stream) const {
  return parts_->transport.relay_table().url_of(stream);
}

void Node::set_port_mapping(const net::Address& outside, const net::Address& local) {
  parts_->transport.nat().set_mapping(
      outside.is_known() ? std::optional(net::PortMapping{outside, local}) : std::nullopt);
}

void Node::set_entry_points(const std::vector<net::Address>& addresses) {
  parts_->transport.relay_table().set_entry_points(addresses);
  parts_->update_doors();
}

void Node::set_world_server(const std::vector<net::Address>& addresses) {
  parts_->transport.relay_table().set_servers(addresses);
  parts_->world_server = parts_->transport.paths().to_each(addresses);
  if (parts_->layers) parts_->layers->set_world_server(*parts_->world_server, parts_->random);
}

void Node::set_keys(const keys::Keys& keys) { parts_->transport.set_keys(keys); }

void Node::set_wall_time(identity::WallTime now) {
  parts_->transport.admission().set_wall_time(now);
}

std::vector<net::LinkBytes> Node::take_link_bytes() { return parts_->transport.take_link_bytes(); }
std::string Node::take_key_log() { return parts_->transport.take_key_log(); }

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
  if (parts_->transport.relays().take_start()) parts_->start_alone();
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
  parts.update_doors();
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

}  // namespace earshot
