#pragma once

#include "peer/spread/published/route.h"

namespace earshot::published {

/// VON-forwarding (Chen and others, 2007): every relay passes a record to all its neighbours in
/// reach. A record comes several times over, so it is seldom lost.
class FloodRoute final : public Route {
 public:
  explicit FloodRoute(const overlay::World& /*world*/) {}

  [[nodiscard]] bool is_redundant() const override { return true; }

  [[nodiscard]] Pass pass(const Record& record, const overlay::Contact& to) const override {
    return is_within(record, to, record.reach) ? Pass::kRecord : Pass::kNo;
  }
};

}  // namespace earshot::published
