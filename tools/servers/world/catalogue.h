#pragma once

#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "peer/features/objects/object.h"
#include "tools/servers/world/cell_grid.h"

namespace earshot::world {

/// What the store holds, in memory and by place.
class Catalogue {
 public:
  explicit Catalogue(const CellGrid& grid) : grid_(grid), cells_(grid.size()) {}

  /// Adds, replaces or deletes it.
  void apply(const objects::Object& object);

  [[nodiscard]] const objects::Object* find(objects::Id id) const;
  [[nodiscard]] std::size_t size() const { return objects_.size(); }
  /// In no order.
  [[nodiscard]] std::vector<const objects::Object*> within(const Area& area) const;

 private:
  const CellGrid& grid_;
  std::unordered_map<objects::Id, objects::Object> objects_;
  std::vector<std::unordered_set<const objects::Object*>> cells_;
};

}  // namespace earshot::world
