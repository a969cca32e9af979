#include "tools/servers/world/catalogue.h"

namespace earshot::world {

void Catalogue::apply(const objects::Object& object) {
  if (const objects::Object* old = find(object.id)) cells_[grid_.cell_at(old->position)].erase(old);
  if (object.deleted) {
    objects_.erase(object.id);
  } else {
    cells_[grid_.cell_at(object.position)].insert(&(objects_[object.id] = object));
  }
}

const objects::Object* Catalogue::find(objects::Id id) const {
  const auto found = objects_.find(id);
  return found == objects_.end() ? nullptr : &found->second;
}

std::vector<const objects::Object*> Catalogue::within(const Area& area) const {
  std::vector<const objects::Object*> found;
  grid_.visit(area, [&](std::size_t cell) {
    for (const objects::Object* object : cells_[cell]) {
      if (area.contains(object->position)) found.push_back(object);
    }
  });
  return found;
}

}  // namespace earshot::world
