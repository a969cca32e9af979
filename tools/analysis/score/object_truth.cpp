#include "tools/analysis/score/object_truth.h"

#include "proto/log.pb.h"

namespace earshot::score {

void ObjectTruth::add(const log::Line& server_line) {
  is_known_ = true;
  const log::ServerSample& moves = server_line.server();
  for (int at = 0; at < moves.id_size(); ++at) {
    coming_.push_back({Time{from_seconds(server_line.time())} - Duration(moves.before_us(at)),
                       moves.id(at),
                       {moves.x(at), moves.y(at)},
                       moves.deleted(at)});
  }
}

void ObjectTruth::advance(Time time) {
  for (; !coming_.empty() && coming_.front().time <= time; coming_.pop_front()) {
    const Move& move = coming_.front();
    if (const auto old = positions_.extract(move.id)) {
      by_x_.erase({old.mapped().x, move.id, old.mapped().y});
    }
    if (move.deleted) continue;
    positions_.emplace(move.id, move.position);
    by_x_.emplace(move.position.x, move.id, move.position.y);
  }
}

}  // namespace earshot::score
