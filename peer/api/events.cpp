#include "peer/api/events.h"

namespace earshot::api {

std::vector<Event> catch_up(Node::Status status, View view) {
  using enum Event::Kind;
  std::vector<Event> events;
  events.reserve(view.doors.size() + view.shared.size() + view.peers.size());
  for (SeenDoor& door : view.doors) events.push_back({.kind = kDoor, .door = std::move(door)});
  for (SeenValue& value : view.shared)
    events.push_back({.kind = kShared, .shared = std::move(value)});
  if (status == Node::Status::kJoined) events.push_back({kJoined});
  if (status == Node::Status::kIsolated) events.push_back({kIsolated});
  for (SeenPeer& seen : view.peers) events.push_back({kEnter, std::move(seen)});
  for (objects::Object& object : view.objects) {
    events.push_back({.kind = kObjectEnter, .object = std::move(object)});
  }
  for (SeenGroup& group : view.groups)
    events.push_back({.kind = kGroup, .group = std::move(group)});
  for (const SeenEntity& entity : view.entities) {
    events.push_back({.kind = kEntityEnter, .entity = entity});
    if (entity.body.id == view.self) events.push_back({.kind = kEntityOwned, .entity = entity});
  }
  return events;
}

}  // namespace earshot::api
