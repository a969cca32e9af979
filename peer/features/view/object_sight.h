#pragma once

#include <functional>
#include <map>
#include <vector>

#include "peer/features/objects/replica.h"
#include "peer/features/view/event.h"

namespace earshot {

/// Which objects of the replica the game sees.
class ObjectSight {
 public:
  /// Appends what changed to `events`, unless that is null.
  void update(const objects::Replica& replica, const std::function<bool(Vec2)>& is_visible,
              std::vector<Event>* events);

  [[nodiscard]] std::vector<objects::Object> objects() const;

 private:
  std::map<objects::Id, objects::Object> shown_;
};

}  // namespace earshot
