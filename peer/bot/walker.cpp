#include "peer/bot/walker.h"

#include "common/settings/origin.h"

namespace earshot::bot {

Walker::Walker(api::Executor& peer, Itinerary itinerary, Time start)
    : peer_(peer), itinerary_(std::move(itinerary)), start_(start), moves_seen_(peer.moves()) {
  if (peer_.node().knows_world()) {
    enter_world();
  } else if (const std::optional<Vec2> place = itinerary_->start()) {
    // So that views and logs show it already. It is judged when the world is known.
    peer_.execute(api::Move{*place});
    moves_seen_ = peer_.moves();
  }
}

void Walker::act(Time now, bool is_frame) {
  const Node& node = peer_.node();
  if (peer_.moves() != moves_seen_ || !node.knows_world()) return;
  if (!walk_) enter_world();
  if (now <= start_ || !is_frame) return;
  const double seconds = to_seconds(now - start_);
  // Rounding between two points on the border may fall just outside.
  const Vec2 position = api::nearest_inside(walk_->position_at(seconds), node.settings().world);
  move_to(position, walk_->pose_at(seconds));
}

void Walker::enter_world() {
  walk_ = itinerary_->walk_in(peer_.node().settings());
  itinerary_.reset();
  const Vec2 start = walk_->position_at(0);
  move_to(start, walk_->pose_at(0));
}

void Walker::move_to(Vec2 position, movement::Pose pose) {
  api::Move move{from_origin(position, peer_.node().settings())};
  if (pose.heading && peer_.node().settings().heading_unit == HeadingUnit::kDegrees)
    *pose.heading /= kDegree;
  if (pose != movement::Pose{}) move.pose = {pose.height, pose.heading};
  peer_.execute(move);
  moves_seen_ = peer_.moves();
}

}  // namespace earshot::bot
