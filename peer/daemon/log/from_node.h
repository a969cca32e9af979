#pragma once

#include <optional>

#include "peer/daemon/log/line_builder.h"
#include "peer/node/node.h"

// How a driver logs a Node, after each tick:
//
//   log::note_tick(builder, node, now);
//   if (builder.line_due(now)) write(log::take_line(builder, node, now, log::state_of(node, {})));

namespace earshot::log {

[[nodiscard]] inline PeerState state_of(const Node& node, const DriverCounters& driver) {
  return {node.status(), node.settings().aoi, node.counters(), driver};
}

/// A driver that tells the node its position only once the world is known passes it here.
inline void note_tick(LineBuilder& builder, const Node& node, Time now,
                      std::optional<Vec2> position = std::nullopt) {
  builder.note_tick(now, position.value_or(node.position()), node.sequence());
  if (builder.wants_join_sample(now)) builder.note_join_sample(now, node.status(), node.view(now));
}

/// Call right after a tick.
[[nodiscard]] inline Line take_line(LineBuilder& builder, const Node& node, Time now,
                                    const PeerState& state) {
  if (!builder.for_scoring()) return builder.take_line(now, state);
  const View view = node.view(now);
  Line line = builder.take_line(now, state, &view);
  add_audience(line, node.audience());
  add_objects(line, view, node.helpers());
  return line;
}

}  // namespace earshot::log
