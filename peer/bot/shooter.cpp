#include "peer/bot/shooter.h"

#include <cmath>

#include "common/geometry/angle.h"

namespace earshot::bot {

void Shooter::act(Time now, std::vector<Deed>& deeds) {
  const Node& node = peer_.node();
  const bool fires = beat_.take(now);
  if (!node.is_in_play()) return flying_.clear();
  for (; !flying_.empty() && flying_.front().ends <= now; flying_.pop_front())
    peer_.execute(entities::Despawn{flying_.front().id});
  if (!fires) return;
  const double direction = random_.between(0, kFullTurn);
  const Vec2 velocity =
      Vec2{std::cos(direction), std::sin(direction)} * (2 * node.settings().max_speed);
  const entities::Id id = *peer_.execute(entities::Spawn{{peer_.position(), velocity}}).entity;
  flying_.push_back({id, now + std::chrono::seconds(1)});
  deeds.push_back({Channel::kShots, static_cast<std::uint32_t>(id)});
}

}  // namespace earshot::bot
