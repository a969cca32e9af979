#include "tools/servers/world/server_log.h"

#include "peer/daemon/log/line_builder.h"
#include "peer/daemon/log/line_json.h"

namespace earshot::world {
namespace {

constexpr std::size_t kMaxMovesPerLine = 5000;

}  // namespace

ServerLog::ServerLog(const Server& server, Time started, Duration clock_offset, bool for_scoring)
    : server_(server),
      started_(started),
      clock_offset_(clock_offset),
      for_scoring_(for_scoring),
      last_line_(started) {
  if (!for_scoring) return;
  const Area everywhere{{}, objects::kFarthest, AoiShape::kSquare};
  for (const objects::Object* object : server.ledger().catalogue().within(everywhere)) {
    moves_.push_back({started, object->id, object->position});
  }
  std::ranges::sort(moves_, {}, &Move::id);
}

std::vector<log::Line> ServerLog::note_tick(Time now, std::span<const Changed> changes,
                                            bool is_last) {
  for (const auto& [object, from] : changes) {
    if (for_scoring_ && (object.deleted || from != object.position)) {
      moves_.push_back({now, object.id, object.position, object.deleted});
    }
  }
  if (!is_last && now - last_line_ < std::chrono::seconds(1)) return {};
  std::vector<log::Line> lines;
  for (std::span<const Move> rest = moves_; lines.empty() || !rest.empty();) {
    const std::size_t count = std::min(rest.size(), kMaxMovesPerLine);
    lines.push_back(take_line(now, rest.first(count)));
    rest = rest.subspan(count);
  }
  moves_.clear();
  return lines;
}

log::Line ServerLog::take_line(Time now, std::span<const Move> moves) {
  log::Line line;
  line.set_format(log::kFormat);
  line.set_time(to_seconds(now.time_since_epoch() + clock_offset_));
  line.set_span(to_seconds(now - std::exchange(last_line_, now)));
  line.set_peer(number_of(server_.transport().self()));
  line.set_started(to_seconds(started_.time_since_epoch() + clock_offset_));
  line.set_status(log::Line::JOINED);
  log::set_link_counters(line, server_.transport().counters(), logged_);
  logged_ = server_.transport().counters();

  log::ServerSample& sample = *line.mutable_server();
  sample.set_objects(static_cast<std::uint32_t>(server_.ledger().catalogue().size()));
  sample.set_subscribers(static_cast<std::uint32_t>(server_.channels().subscribers()));
  sample.set_channels(static_cast<std::uint32_t>(server_.channels().groups().count));
  sample.set_threshold(server_.channels().groups().threshold);
  for (const Move& move : moves) {
    sample.add_id(move.id);
    sample.add_x(move.position.x - server_.origin().x);
    sample.add_y(move.position.y - server_.origin().y);
    sample.add_before_us(static_cast<std::uint64_t>((now - move.time).count()));
    sample.add_deleted(move.deleted);
  }
  return line;
}

}  // namespace earshot::world
