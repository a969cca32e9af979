#pragma once

#include <optional>
#include <span>

#include "peer/bot/bot.h"
#include "peer/daemon/log/line_builder.h"
#include "peer/node/node.h"

// How a driver logs a Node. It calls log::prepare() once, and after each call of advance():
//
//   log::note_turn(builder, node, now, turn, events);
//   if (!has_ticked) return;
//   log::note_tick(builder, node, now);
//   if (builder.line_due(now)) write(log::take_line(builder, node, now, log::state_of(node, {})));

namespace earshot::log {

[[nodiscard]] inline PeerState state_of(const Node& node, const DriverCounters& driver) {
  return {node.status(), node.settings().aoi, node.counters(), driver};
}

inline void prepare(const LineBuilder& builder, Node& node) {
  node.keep_messages(builder.for_scoring());
  if (builder.counts_links()) std::ignore = node.take_link_bytes();
}

/// Whether the logs of all who meet such a peer need more events than messages.
[[nodiscard]] inline bool needs_all_events(const Settings& settings) {
  return settings.shoot > 0 || settings.share > 0;
}

/// A driver that tells the node its position only once the world is known passes it here.
inline void note_turn(LineBuilder& builder, const Node& node, Time now, const bot::Turn& turn,
                      std::span<const Event> events, std::optional<Vec2> position = std::nullopt) {
  if (!builder.for_scoring()) return;
  PlaySampler& play = builder.play();
  const Settings& settings = node.settings();
  if (turn.is_frame) {
    play.note_place(now, position.value_or(node.position()),
                    logged_heading(node.heading(), settings.full_turn()), node.sequence());
    if (settings.move_rate > 0 && node.knows_world())
      play.note_near(now, node.nearest(now, PlaySampler::kNearAvatars), settings);
  } else {
    play.note_record(now, node.sequence());
  }
  play.note_team(turn.team);
  for (const bot::Deed& deed : turn.deeds) play.note_said(now, deed);
  for (const Event& event : events) {
    if (const auto deed = bot::deed_behind(event); deed && deed->other != node.id())
      play.note_heard(now, *deed);
  }
}

inline void note_tick(LineBuilder& builder, const Node& node, Time now) {
  builder.count_tick();
  if (builder.wants_join_sample(now)) builder.note_join_sample(now, node.status(), node.view(now));
}

/// For a line that is not taken at a tick, such as the last.
[[nodiscard]] inline Line take_bare_line(LineBuilder& builder, Node& node, Time now,
                                         const PeerState& state, const View* view = nullptr) {
  Line line = builder.take_line(now, state, view);
  if (builder.counts_links()) add_link_bytes(line, node.tag(), node.take_link_bytes());
  return line;
}

/// Call right after a tick.
[[nodiscard]] inline Line take_line(LineBuilder& builder, Node& node, Time now,
                                    const PeerState& state) {
  if (!builder.for_scoring()) {
    Line line = take_bare_line(builder, node, now, state);
    if (node.knows_world() && !node.is_observer()) add_place(line, node.view(now));
    return line;
  }
  const View view = node.view(now);
  if (node.settings().move_rate == 0 && node.knows_world())
    builder.play().note_near(now, node.nearest(now, PlaySampler::kNearAvatars), node.settings());
  Line line = take_bare_line(builder, node, now, state, &view);
  add_headings(line, view, node.settings().full_turn());
  add_audience(line, node.audience());
  add_objects(line, view, node.helpers());
  return line;
}

}  // namespace earshot::log
