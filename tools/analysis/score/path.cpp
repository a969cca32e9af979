#include "tools/analysis/score/path.h"

#include "common/geometry/angle.h"

namespace earshot::score {

void Path::add_tick(Time time, Vec2 position, std::uint16_t sequence, double heading) {
  if (!ticks_.empty() && time < ticks_.back().time) return;
  if (!ticks_.empty() && time - ticks_.back().time > kLongestSilence) end(time);
  ticks_.push_back({time, position, sequence, false, static_cast<float>(heading)});
}

void Path::end(Time time) {
  if (ticks_.empty() || ticks_.back().gone) return;
  const Time last = ticks_.back().time;
  if (time - last > kLongestSilence) time = last + Duration{1};
  ticks_.push_back({std::max(time, last), ticks_.back().position, 0, true});
}

std::vector<Path::Tick>::const_iterator Path::first_after(Time time) const {
  return std::ranges::upper_bound(ticks_, time, {}, &Tick::time);
}

Path::Leg Path::leg_at(Time time) const {
  const auto next = first_after(time);
  Leg leg{.from = kLongAgo, .until = next == ticks_.end() ? Time::max() : next->time};
  if (next == ticks_.begin()) return leg;
  const Tick& last = *std::prev(next);
  leg.from = last.time;
  leg.start = last.position;
  leg.present = !last.gone;
  leg.ends_in_a_tick = next != ticks_.end() && !next->gone;
  if (leg.ends_in_a_tick) {
    const auto microseconds = static_cast<double>((next->time - last.time).count());
    leg.step = (next->position - last.position) * (1 / microseconds);
  }
  return leg;
}

std::optional<double> Path::heading_error(Time time, double shown) const {
  const auto next = first_after(time);
  if (shown < 0 || next == ticks_.begin() || next[-1].heading < 0) return std::nullopt;
  const Tick& last = next[-1];
  double heading = last.heading;
  if (next != ticks_.end() && next->heading >= 0) {
    heading += turn_between(heading, next->heading) * to_seconds(time - last.time) /
               to_seconds(next->time - last.time);
  }
  return std::abs(turn_between(heading, shown)) / kDegree;
}

bool Path::exceeds_speed(Time from, Time to, double speed) const {
  for (auto tick = first_after(from); tick != ticks_.end(); ++tick) {
    if (tick == ticks_.begin()) continue;
    const Tick& last = tick[-1];
    if (last.time >= to) break;
    if (distance(last.position, tick->position) > speed * to_seconds(tick->time - last.time))
      return true;
  }
  return false;
}

std::optional<Box> Path::bounds(Time from, Time to) const {
  std::optional<Box> box;
  const auto include = [&](Vec2 position) {
    if (!box) box = Box{position, position};
    box->include(position);
  };
  for (const Time time : {from, to}) {
    if (const Leg leg = leg_at(time); leg.present) include(leg.position(time));
  }
  for (auto tick = first_after(from); tick != ticks_.end() && tick->time <= to; ++tick) {
    if (!tick->gone) include(tick->position);
  }
  return box;
}

std::optional<Time> Path::made_at(std::uint16_t sequence, Time before) const {
  std::optional<Time> made;
  for (auto tick = std::make_reverse_iterator(first_after(before)); tick != ticks_.rend(); ++tick) {
    if (tick->gone) return made;
    if (tick->sequence == sequence) {
      made = tick->time;  // Ticks that make no record repeat the number, so look further.
    } else if (made) {
      return made;
    }
  }
  return has_forgotten_ ? ticks_.front().time : made;
}

void Path::forget_before(Time time) {
  auto keep = first_after(time);
  if (keep == ticks_.begin()) return;
  has_forgotten_ = !std::prev(keep)->gone;
  if (has_forgotten_) --keep;
  ticks_.erase(ticks_.begin(), keep);
  if (ticks_.empty()) ticks_.shrink_to_fit();
}

}  // namespace earshot::score
