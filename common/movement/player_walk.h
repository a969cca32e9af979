#pragma once

#include <cstdint>
#include <memory>

#include "common/base/random.h"
#include "common/movement/walk.h"

namespace earshot::movement {

/// Moves as people play: it starts, stops, swerves and looks about. Walkers take turns at three
/// styles, which are fitted to recordings of Minecraft, Counter-Strike 2 and QuakeWorld. --speed is
/// the game's run speed.
class PlayerWalk final : public Walk {
 public:
  PlayerWalk(const Settings& settings, std::uint64_t index, Random random, Vec2 start);

  [[nodiscard]] Vec2 position_at(double seconds) override;
  [[nodiscard]] Pose pose_at(double seconds) const override;

 private:
  struct Style;
  struct Frame {
    Vec2 position;
    double heading = 0;  // Not wrapped.
  };

  [[nodiscard]] static const Style& style_of(std::uint64_t index);
  void decide();
  void step();
  [[nodiscard]] double share_at(double seconds) const;

  const Style& style_;
  Vec2 world_;
  std::shared_ptr<const map::Map> map_;
  double run_speed_;
  Random random_;
  bool is_moving_;
  double direction_;
  double speed_;
  double aim_;
  Vec2 velocity_;
  std::int64_t steps_ = 0;
  Frame last_;
  Frame next_;
};

}  // namespace earshot::movement
