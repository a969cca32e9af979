#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "common/base/peer_id.h"
#include "tools/analysis/score/box_grid.h"
#include "tools/analysis/score/path.h"

namespace earshot::score {

/// Avatars are numbered from 0, in the order of their first log lines.
using Avatar = std::uint32_t;

/// Where every avatar truly was in the recent past.
class Truth {
 public:
  /// Numbers a peer that is new.
  [[nodiscard]] Avatar avatar_for(PeerId peer);

  [[nodiscard]] std::optional<Avatar> find(PeerId peer) const {
    const auto found = avatars_.find(peer);
    return found == avatars_.end() ? std::nullopt : std::optional(found->second);
  }

  /// From now on, an id that is not numbered is no invention, but a peer from outside the run.
  void expect_outsiders() { expects_outsiders_ = true; }
  [[nodiscard]] bool expects_outsiders() const { return expects_outsiders_; }
  [[nodiscard]] bool is_outsider(PeerId peer) const { return expects_outsiders_ && !find(peer); }

  [[nodiscard]] PeerId id_of(Avatar avatar) const { return ids_[avatar]; }
  [[nodiscard]] std::size_t size() const { return paths_.size(); }

  void add_tick(Avatar avatar, Time time, Vec2 position, std::uint16_t sequence,
                double heading = -1);
  void end(Avatar avatar, Time time);
  void forget_before(Time time);

  [[nodiscard]] const Path& path(Avatar avatar) const { return paths_[avatar]; }

  /// Quickest when successive times are close together.
  [[nodiscard]] const Path::Leg& leg_at(Avatar avatar, Time time) {
    Path::Leg& leg = last_legs_[avatar];
    if (!leg.covers(time)) leg = paths_[avatar].leg_at(time);
    return leg;
  }

  [[nodiscard]] int count_present(Time time);

  /// Includes everyone who was present in the recent past.
  [[nodiscard]] const std::vector<Avatar>& remembered() const { return remembered_; }

  /// Prepares visit_near() for instants between the two times, and radii of about this size.
  void index(Time from, Time to, double radius);

  /// Visits each avatar within `radius` on both axes at that instant, and some others.
  template <typename Visit>
  void visit_near(Time time, Vec2 centre, double radius, Visit visit) {
    grid_.visit_near(centre, radius, [&](Avatar avatar) {
      const Path::Leg& leg = leg_at(avatar, time);
      if (leg.present) visit(avatar, leg.position(time));
    });
  }

 private:
  std::unordered_map<PeerId, Avatar> avatars_;
  std::vector<PeerId> ids_;
  std::vector<Path> paths_;
  std::vector<Path::Leg> last_legs_;
  std::vector<Avatar> remembered_;  // Those whose paths are not empty.
  BoxGrid grid_;
  bool expects_outsiders_ = false;
};

}  // namespace earshot::score
