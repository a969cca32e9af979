#pragma once

#include "peer/spread/published/route.h"

namespace earshot::published {

/// VoroCast (Jiang, Huang and Hu, 2008): a peer gets each record from the one of its neighbours
/// that is closest to the origin. Those choices form a tree that spans the reach.
class VoroCastRoute : public Route {
 public:
  explicit VoroCastRoute(const overlay::World& world)
      : takes_shortcuts_(world.settings().shortcuts != Shortcuts::kOff) {}

  [[nodiscard]] bool takes_shortcuts() const override { return takes_shortcuts_; }

  [[nodiscard]] Pass pass(const Record& record, const overlay::Contact& to) const override {
    const bool is_child =
        is_within(record, to, record.reach) && to.takes_us_as_parent(record.site());
    return is_child ? Pass::kRecord : Pass::kNo;
  }

 private:
  bool takes_shortcuts_;
};

}  // namespace earshot::published
