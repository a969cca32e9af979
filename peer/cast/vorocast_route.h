#pragma once

#include "peer/cast/route.h"

namespace earshot::cast {

/// VoroCast (Jiang, Huang and Hu, 2008): a peer gets each record from the one of its neighbours
/// that is closest to the origin. Those choices form a tree that spans the reach.
class VoroCastRoute : public Route {
 public:
  [[nodiscard]] Pass pass(const Record& record, const overlay::Contact& to) const override {
    const bool is_child =
        is_within(record, to, record.reach) && to.takes_us_as_parent(record.site());
    return is_child ? Pass::kRecord : Pass::kNo;
  }
};

}  // namespace earshot::cast
