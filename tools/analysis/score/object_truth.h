#pragma once

#include <deque>
#include <map>
#include <set>

#include "common/base/time.h"
#include "common/geometry/area.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Where the objects truly are, by the world server's log.
class ObjectTruth {
 public:
  void add(const log::Line& server_line);
  /// Time never goes back.
  void advance(Time time);

  /// Whether there is a server's log at all.
  [[nodiscard]] bool is_known() const { return is_known_; }
  [[nodiscard]] const std::map<std::uint32_t, Vec2>& positions() const { return positions_; }

  template <typename Visit>
  void visit(const Area& area, Visit visit) const {
    for (auto next = by_x_.lower_bound({area.centre.x - area.radius, 0, 0});
         next != by_x_.end() && std::get<0>(*next) <= area.centre.x + area.radius; ++next) {
      const auto& [x, id, y] = *next;
      if (area.contains(Vec2{x, y})) visit(id, Vec2{x, y});
    }
  }

 private:
  struct Move {
    Time time;
    std::uint32_t id = 0;
    Vec2 position;
    bool deleted = false;
  };

  bool is_known_ = false;
  std::deque<Move> coming_;
  std::map<std::uint32_t, Vec2> positions_;
  std::set<std::tuple<double, std::uint32_t, double>> by_x_;
};

}  // namespace earshot::score
