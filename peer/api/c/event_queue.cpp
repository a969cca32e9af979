#include "peer/api/c/event_queue.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace earshot::c_api {
namespace {

const std::uint8_t* bytes_of(const std::string& text) {
  return reinterpret_cast<const std::uint8_t*>(text.c_str());
}

std::size_t size_of(const Event& event) {
  return sizeof(event) + event.peer.state.size() + event.peer.name.size() +
         event.message.data.size() + event.object.data.size() + event.entity.body.state.size() +
         event.shared.data.size() + event.group.members.size() * sizeof(PeerId);
}

earshot_event_kind kind_of(Event::Kind kind) {
  switch (kind) {
    case Event::Kind::kEnter:
      return EARSHOT_ENTER;
    case Event::Kind::kUpdate:
      return EARSHOT_UPDATE;
    case Event::Kind::kLeave:
      return EARSHOT_LEAVE;
    case Event::Kind::kJoined:
      return EARSHOT_JOINED;
    case Event::Kind::kIsolated:
      return EARSHOT_ISOLATED;
    case Event::Kind::kMessage:
      return EARSHOT_MESSAGE;
    case Event::Kind::kMissed:
      return EARSHOT_MISSED;
    case Event::Kind::kObjectEnter:
      return EARSHOT_OBJECT_ENTER;
    case Event::Kind::kObjectUpdate:
      return EARSHOT_OBJECT_UPDATE;
    case Event::Kind::kObjectLeave:
      return EARSHOT_OBJECT_LEAVE;
    case Event::Kind::kEntityEnter:
      return EARSHOT_ENTITY_ENTER;
    case Event::Kind::kEntityUpdate:
      return EARSHOT_ENTITY_UPDATE;
    case Event::Kind::kEntityLeave:
      return EARSHOT_ENTITY_LEAVE;
    case Event::Kind::kEntityOwned:
      return EARSHOT_ENTITY_OWNED;
    case Event::Kind::kShared:
      return EARSHOT_SHARED;
    case Event::Kind::kGroup:
      return EARSHOT_GROUP;
    case Event::Kind::kDoor:
      return EARSHOT_DOOR;
    case Event::Kind::kUndelivered:
      break;
  }
  return EARSHOT_UNDELIVERED;
}

earshot_role role_of(std::optional<identity::Role> role) {
  constexpr std::array kRoles{EARSHOT_PLAYER, EARSHOT_ADMIN, EARSHOT_SERVER};
  return role ? kRoles.at(static_cast<std::size_t>(*role)) : EARSHOT_NO_TICKET;
}

}  // namespace

earshot_avatar avatar_of(const SeenPeer& seen) {
  return {.id = static_cast<std::uint64_t>(seen.id),
          .x = seen.position.x,
          .y = seen.position.y,
          .velocity_x = seen.velocity.x,
          .velocity_y = seen.velocity.y,
          .age = to_seconds(seen.age),
          .height = seen.height.value_or(NAN),
          .heading = seen.heading.value_or(NAN),
          .state = bytes_of(seen.state),
          .state_size = seen.state.size(),
          .sent_at = to_seconds(seen.sent_at),
          .verified = seen.is_verified ? 1 : 0,
          .role = role_of(seen.role),
          .name = seen.role ? seen.name.c_str() : nullptr};
}

earshot_object object_of(const objects::Object& seen) {
  return {.id = seen.id,
          .version = seen.version,
          .x = seen.position.x,
          .y = seen.position.y,
          .data = bytes_of(seen.data),
          .size = seen.data.size(),
          .locked = seen.locked ? 1 : 0,
          .owner = static_cast<std::uint64_t>(seen.owner)};
}

earshot_entity entity_of(const SeenEntity& seen) {
  const earshot_avatar body = avatar_of(seen.body);
  return {static_cast<std::uint64_t>(seen.id),
          body.id,
          body.x,
          body.y,
          body.velocity_x,
          body.velocity_y,
          body.age,
          body.height,
          body.heading,
          body.state,
          body.state_size,
          body.sent_at,
          seen.is_persistent ? 1 : 0};
}

earshot_value value_of(const SeenValue& seen) {
  return {seen.key.c_str(), bytes_of(seen.data), seen.data.size(),
          static_cast<std::uint64_t>(seen.setter)};
}

HeldGroup::HeldGroup(const SeenGroup& seen) : name(seen.name), is_full(seen.is_full) {
  for (const PeerId member : seen.members) members.push_back(static_cast<std::uint64_t>(member));
}

earshot_group group_of(const HeldGroup& held) {
  return {held.name.c_str(), held.members.data(), held.members.size(), held.is_full ? 1 : 0};
}

void EventQueue::add(std::vector<objects::Outcome> outcomes) {
  std::ranges::move(outcomes, std::back_inserter(outcomes_));
  while (outcomes_.size() > kMaxOutcomes) outcomes_.pop_front();
}

const earshot_event* EventQueue::next_outcome() noexcept {
  if (outcomes_.empty()) return nullptr;
  held_outcome_ = std::move(outcomes_.front());
  outcomes_.pop_front();
  const auto& [ticket, error, conflict, object, forbidden] = held_outcome_;
  event_ = {.kind = error.empty() ? EARSHOT_CHANGE_DONE : EARSHOT_CHANGE_FAILED, .ticket = ticket};
  if (error.empty()) {
    event_.object = &(object_ = object_of(object));
    event_.flags = object.deleted ? EARSHOT_DELETED : 0;
  } else {
    event_.data = bytes_of(error);
    event_.size = error.size();
    event_.flags = (conflict ? EARSHOT_CONFLICT : 0) | (forbidden ? EARSHOT_FORBIDDEN : 0);
  }
  return &event_;
}

void EventQueue::add(std::vector<Event> events) {
  for (Event& event : events) {
    bytes_ += size_of(event);
    waiting_.push_back(std::move(event));
  }
  if (bytes_ <= kMaxBytes) return;
  waiting_.clear();
  bytes_ = 0;
  overflowed_ = true;
}

const earshot_event* EventQueue::next() noexcept {
  if (std::exchange(overflowed_, false)) {
    // The view that the game now takes is newer than all of these but the messages.
    std::erase_if(waiting_, [&](const Event& event) {
      const bool is_outdated =
          event.peer.id != PeerId{} || event.object.id != 0 || event.entity.id != entities::Id{};
      if (is_outdated) bytes_ -= size_of(event);
      return is_outdated;
    });
    return &(event_ = {.kind = EARSHOT_OVERFLOW});
  }
  if (waiting_.empty()) return next_outcome();
  bytes_ -= size_of(waiting_.front());
  held_ = std::move(waiting_.front());
  waiting_.pop_front();

  event_ = {.kind = kind_of(held_.kind), .peer = static_cast<std::uint64_t>(held_.peer.id)};
  if (event_.kind == EARSHOT_ENTER || event_.kind == EARSHOT_UPDATE) {
    event_.avatar = &(avatar_ = avatar_of(held_.peer));
    event_.sent_at = avatar_.sent_at;
  } else if (event_.kind == EARSHOT_MISSED) {
    event_.peer = static_cast<std::uint64_t>(held_.message.peer);
  } else if (event_.kind >= EARSHOT_ENTITY_ENTER && event_.kind <= EARSHOT_ENTITY_OWNED) {
    event_.entity = &(entity_ = entity_of(held_.entity));
    event_.peer = entity_.owner;
    event_.sent_at = entity_.sent_at;
  } else if (event_.kind == EARSHOT_SHARED) {
    event_.value = &(value_ = value_of(held_.shared));
    event_.peer = value_.setter;
  } else if (event_.kind == EARSHOT_GROUP) {
    event_.group = held_.group.name.c_str();
  } else if (event_.kind == EARSHOT_DOOR) {
    event_.door = held_.door.name.c_str();
    event_.flags = held_.door.open ? EARSHOT_OPEN : 0;
  } else if (held_.object.id != 0) {
    event_.object = &(object_ = object_of(held_.object));
    event_.flags = held_.object.deleted ? EARSHOT_DELETED : 0;
  } else if (event_.kind == EARSHOT_MESSAGE || event_.kind == EARSHOT_UNDELIVERED) {
    const messages::Message& message = held_.message;
    event_.peer = static_cast<std::uint64_t>(message.peer);
    event_.data = bytes_of(message.data);
    event_.size = message.data.size();
    if (!message.group.empty()) event_.group = message.group.c_str();
    event_.sent_at = to_seconds(message.sent_at);
    event_.flags =
        (message.reliable ? EARSHOT_RELIABLE : 0) | (message.direct ? EARSHOT_DIRECT : 0);
  }
  return &event_;
}

}  // namespace earshot::c_api
