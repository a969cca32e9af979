#pragma once

#include <cstddef>

#include <vector>

#include "peer/spread/published/vorocast_route.h"

namespace earshot::published {

/// FiboCast (Jiang, Huang and Hu, 2008): VoroCast with a hop limit that cycles through a sequence,
/// so that peers more hops away hear less often. The limit follows from the record's number.
/// A relay that is short of upload scales the sequence down, all but the record that goes all the
/// way.
class FiboCastRoute final : public VoroCastRoute {
 public:
  explicit FiboCastRoute(const overlay::World& world)
      : VoroCastRoute(world), terms_(world.settings().fibo_sequence) {}

  [[nodiscard]] bool takes_shortcuts() const override { return false; }

  [[nodiscard]] int longest_gap() const override { return static_cast<int>(terms_.size()) + 1; }

  [[nodiscard]] bool is_vital(const Record& record) const override {
    return record.beacon.sequence % (terms_.size() + 1) == terms_.size();
  }

  void note_backoff(double backoff) override { scale_ = 1 - backoff; }

  [[nodiscard]] Pass pass(const Record& record, const overlay::Contact& to) const override {
    const std::size_t turn = record.beacon.sequence % (terms_.size() + 1);
    const bool spent = turn < terms_.size() && record.hops >= kLeastHops + terms_[turn] * scale_;
    return spent ? Pass::kNo : VoroCastRoute::pass(record, to);
  }

 private:
  static constexpr int kLeastHops = 2;
  std::vector<int> terms_;
  double scale_ = 1;
};

}  // namespace earshot::published
