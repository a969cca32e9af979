#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tools/lab/soak/stage.h"

namespace earshot::soak {

/// Does random harm to a stage. A pause, a partition or a bad network lasts until a later mishap or
/// end_all() ends it.
class Mishaps {
 public:
  Mishaps(Stage& stage, Random random);

  /// Causes one, and says what it was.
  std::string strike();
  /// Likewise, but one that leaves the same crowd behind once it has ended.
  std::string strike_for_a_while();
  void end_all();

 private:
  std::string kill_many();
  std::string end_one();
  std::string flash_crowd();
  std::string restart();
  std::string pause();
  std::string pause_many();
  std::string restart_many();
  std::string teleport();
  std::string change_aoi();
  std::string partition();
  std::string spoil_network();

  [[nodiscard]] std::vector<std::size_t> some_live(double most_share);
  [[nodiscard]] std::size_t any_live();
  [[nodiscard]] Vec2 any_position() { return draw_position(random_, stage_.world().settings); }
  [[nodiscard]] bool is_cut_off(std::size_t host) const;

  Stage& stage_;
  sim::Cluster& cluster_;
  Random random_;
  std::vector<bool> cut_off_;
};

}  // namespace earshot::soak
