#pragma once

#include <cstdint>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "proto/log.pb.h"

namespace earshot::score {

inline Time at(double seconds) { return Time{from_seconds(seconds)}; }

/// Spells out a log line: by default of a joined peer with an AOI of 100, spanning one second.
class TestLine {
 public:
  TestLine(std::uint64_t peer, double time) {
    line.set_peer(peer);
    line.set_time(time);
    line.set_span(1);
    line.set_aoi(100);
    line.set_status(log::Line::JOINED);
  }

  TestLine& tick(double time, Vec2 position, std::uint16_t sequence = 0) {
    line.mutable_trail()->add_before_us(before(time));
    line.mutable_trail()->add_x(position.x);
    line.mutable_trail()->add_y(position.y);
    line.mutable_trail()->add_sequence(sequence);
    return *this;
  }

  TestLine& stands(Vec2 position) {
    return tick(line.time() - line.span(), position).tick(line.time(), position);
  }

  TestLine& sees_nobody() {
    line.mutable_view();
    return *this;
  }

  TestLine& sees(std::uint64_t peer, Vec2 position, std::uint16_t sequence = 0,
                 double arrived = 0) {
    log::ViewSample& view = *line.mutable_view();
    view.add_peer(peer);
    view.add_x(position.x);
    view.add_y(position.y);
    view.add_sequence(sequence);
    view.add_arrived_before_us(before(arrived));
    return *this;
  }

  TestLine& saw_early(double time, const std::vector<std::uint64_t>& peers, bool joined = true) {
    log::JoinSample& sample = *line.add_join_samples();
    sample.set_before_us(before(time));
    sample.set_joined(joined);
    sample.mutable_peer()->Add(peers.begin(), peers.end());
    return *this;
  }

  template <typename Value, typename Given>
  TestLine& with(void (log::Line::*set)(Value), Given value) {
    (line.*set)(static_cast<Value>(value));
    return *this;
  }

  operator log::Line() const { return line; }

  log::Line line;

 private:
  [[nodiscard]] std::uint32_t before(double time) const {
    return static_cast<std::uint32_t>(from_seconds(line.time() - time).count());
  }
};

}  // namespace earshot::score
