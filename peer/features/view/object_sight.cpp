#include "peer/features/view/object_sight.h"

namespace earshot {

void ObjectSight::update(const objects::Replica& replica,
                         const std::function<bool(Vec2)>& is_visible, std::vector<Event>* events) {
  const auto report = [&](Event::Kind kind, const objects::Object& object) {
    if (events != nullptr) events->push_back({.kind = kind, .object = object});
  };
  auto next = shown_.begin();
  const auto leave_until = [&](std::uint64_t id) {
    for (; next != shown_.end() && next->first < id; next = shown_.erase(next)) {
      next->second.deleted = replica.is_deleted(next->first);
      report(Event::Kind::kObjectLeave, next->second);
    }
  };
  for (const auto& [id, copy] : replica.copies()) {
    if (!is_visible(copy.object.position)) continue;
    leave_until(id);
    if (next == shown_.end() || next->first != id) {
      shown_.emplace_hint(next, id, copy.object);
      report(Event::Kind::kObjectEnter, copy.object);
      continue;
    }
    if (next->second != copy.object) {
      next->second = copy.object;
      report(Event::Kind::kObjectUpdate, copy.object);
    }
    ++next;
  }
  leave_until(objects::kIdLimit);
}

std::vector<objects::Object> ObjectSight::objects() const {
  std::vector<objects::Object> all;
  all.reserve(shown_.size());
  for (const auto& [id, object] : shown_) all.push_back(object);
  return all;
}

}  // namespace earshot
