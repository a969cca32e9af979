// What a game asks of a node. Each command is checked before it changes anything.

#include <fmt/format.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/settings/setting_table.h"
#include "peer/node/checks.h"
#include "peer/node/node.h"
#include "peer/node/parts.h"

namespace earshot {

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
  parts_->joined("set a door").doors().set(door, open);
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
  if (speech.to == id()) throw InputError("a peer cannot say anything to itself");
  if (speech.is_cast() && is_observer())
    throw InputError("nobody sees an observer, so it can speak only to a peer or a group");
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
  check_change(change, parts_->settings);
  objects::Requests& requests = parts_->objects()->requests();
  if (requests.is_full()) {
    throw SlowDown(fmt::format("{} changes are waiting for the world server; slow down",
                               objects::Requests::kMaxPending));
  }
  return requests.add(std::move(change));
}

std::vector<objects::Outcome> Node::take_outcomes() {
  objects::Objects* objects = parts_->objects();
  return objects == nullptr ? std::vector<objects::Outcome>() : objects->requests().take_outcomes();
}

void Node::join_group(const std::string& name, std::string_view secret) {
  parts_->joined("join a group").groups().join(name, secret);
}

void Node::leave_group(std::string_view name) { parts_->joined("leave a group").leave_group(name); }

void Node::set_shared(const std::string& key, const std::string& data) {
  parts_->joined("set a shared value").shared().set(key, data);
}

entities::Id Node::spawn(const entities::Spawn& spawn) {
  entities::Entities& entities = parts_->joined("spawn an entity").entities();
  check_placement(spawn.placement, parts_->settings.world);
  check_pose(spawn.pose.height, spawn.pose.heading);
  return entities.owned().spawn(spawn);
}

void Node::move_entity(const entities::Move& move) {
  entities::Entities& entities = parts_->joined("move an entity").entities();
  if (move.placement) check_placement(*move.placement, parts_->settings.world);
  if (move.pose) check_pose(move.pose->height, move.pose->heading);
  entities.owned().move(move);
}

void Node::set_entity_state(entities::SetState state) {
  parts_->joined("change an entity").entities().owned().set_state(state.id, std::move(state.data));
}

void Node::despawn(entities::Id id) { parts_->joined("despawn an entity").entities().despawn(id); }

void Node::give(entities::Id id, PeerId to) {
  parts_->joined("give an entity").entities().give(id, to);
}

void Node::speak(voice::Frame frame) {
  if (knows_world() && !parts_->is_over()) parts_->layers->voice().mouth().speak(std::move(frame));
}

void Node::set_voice_channel(const std::string& group) {
  if (!group.empty() || status() != Status::kJoining)
    parts_->joined("use a radio").voice().mouth().set_channel(group);
}

void Node::listen(bool listens) {
  if (knows_world()) parts_->layers->voice().ears().listen(listens);
}

std::vector<voice::HeardFrame> Node::take_voice() {
  return knows_world() ? parts_->layers->voice().ears().take_frames()
                       : std::vector<voice::HeardFrame>();
}

}  // namespace earshot
