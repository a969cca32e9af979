#include "peer/bot/walker.h"

#include <algorithm>

namespace earshot::bot {

Walker::Walker(api::Executor& peer, Itinerary itinerary, Time start)
    : peer_(peer), itinerary_(std::move(itinerary)), start_(start), moves_seen_(peer.moves()) {
  if (peer_.node().knows_world()) {
    enter_world();
  } else if (const std::optional<Vec2> place = itinerary_->start()) {
    // So that views and logs show it already. It is judged when the world is known.
    move_to({std::max(place->x, 0.0), std::max(place->y, 0.0)});
  }
}

void Walker::act(Time now) {
  const Node& node = peer_.node();
  if (peer_.moves() != moves_seen_ || !node.knows_world()) return;
  if (!walk_) enter_world();
  if (now <= start_ || !node.is_tick_due(now)) return;
  // Rounding between two points on the border may fall just outside.
  move_to(api::nearest_inside(walk_->position_at(to_seconds(now - start_)), node.settings().world));
}

void Walker::enter_world() {
  walk_ = itinerary_->walk_in(peer_.node().settings());
  itinerary_.reset();
  move_to(walk_->position_at(0));
}

void Walker::move_to(Vec2 position) {
  peer_.execute(api::Move{position});
  moves_seen_ = peer_.moves();
}

}  // namespace earshot::bot
