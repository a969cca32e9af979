#include "peer/api/events.h"

namespace earshot::api {

std::vector<Event> catch_up(Node::Status status, View view) {
  using enum Event::Kind;
  std::vector<Event> events;
  events.reserve(view.doors.size() + 1 + view.peers.size() + view.objects.size());
  for (SeenDoor& door : view.doors) events.push_back({.kind = kDoor, .door = std::move(door)});
  if (status == Node::Status::kJoined) events.push_back({kJoined});
  if (status == Node::Status::kIsolated) events.push_back({kIsolated});
  for (SeenPeer& seen : view.peers) events.push_back({kEnter, std::move(seen)});
  for (objects::Object& object : view.objects) {
    events.push_back({.kind = kObjectEnter, .object = std::move(object)});
  }
  return events;
}

}  // namespace earshot::api
