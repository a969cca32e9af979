#include "peer/features/messages/trail.h"

#include <algorithm>
#include <ranges>

namespace earshot::messages {
namespace {

using namespace std::chrono_literals;
using overlay::to_vector;

constexpr Duration kSpacing = 300ms;
constexpr std::size_t kMaxMarks = 128;
constexpr double kRounding = 2;  // Of both positions, in steps.

}  // namespace

void Trail::note(Time now, const Outlook& outlook) {
  Mark mark{now, outlook, marks_.empty() ? nullptr : marks_.back().doors};
  if (world_.settings().map && (!mark.doors || *mark.doors != world_.open_doors()))
    mark.doors = std::make_shared<map::OpenDoors>(world_.open_doors());
  // While the peer was stopped, its avatar stood.
  if (!marks_.empty() &&
      (now - marks_.back().time > kSpacing + world_.tick() * 2 ||
       mark.doors != marks_.back().doors || outlook.aoi != marks_.back().outlook.aoi))
    mark.outlook.has_jumped = true;

  if (marks_.size() >= 2 && !mark.outlook.has_jumped && !marks_.back().outlook.has_jumped) {
    const Mark& before = marks_.end()[-2];
    const bool stands = before.outlook.position == outlook.position &&
                        marks_.back().outlook.position == outlook.position;
    if (stands || marks_.back().time - before.time < kSpacing) marks_.pop_back();
  }
  if (marks_.size() == kMaxMarks) thin();
  marks_.push_back(std::move(mark));
}

// Drops the mark that says least: one close to the line between its neighbours, and long ago.
void Trail::thin() {
  const auto worth = [&](std::size_t index) {
    const Mark& before = marks_[index - 1];
    const Mark& mark = marks_[index];
    const Mark& after = marks_[index + 1];
    const double share =
        to_seconds(mark.time - before.time) / std::max(to_seconds(after.time - before.time), 1e-6);
    const Vec2 from = to_vector(before.outlook.position);
    const double error = mark.outlook.has_jumped || after.outlook.has_jumped
                             ? mark.outlook.extent
                             : distance(from + (to_vector(after.outlook.position) - from) * share,
                                        to_vector(mark.outlook.position));
    return (error + 1) / (1 + to_seconds(marks_.back().time - mark.time));
  };
  std::size_t least = 1;
  double least_worth = worth(1);
  for (std::size_t index = 2; index + 1 < marks_.size(); ++index) {
    if (const double value = worth(index); value < least_worth) {
      least = index;
      least_worth = value;
    }
  }
  marks_.erase(marks_.begin() + static_cast<std::ptrdiff_t>(least));
}

// The time is an estimate, and the trail has only our ticks.
bool Trail::had_in_sight(Point place, Time time, double widening) {
  if (marks_.empty() || time < marks_.front().time) return false;
  return shows(place, time, widening) || shows(place, time - world_.tick() * 2, widening) ||
         shows(place, time + world_.tick(), widening);
}

bool Trail::was_within(Point place, Time time, double radius) const {
  return !marks_.empty() && distance(to_vector(place), locate(time).second) <= radius + kRounding;
}

std::pair<const Trail::Mark&, Vec2> Trail::locate(Time time) const {
  const auto after = std::ranges::upper_bound(marks_, time, {}, &Mark::time);
  const Mark& mark = after == marks_.begin() ? *after : after[-1];
  Vec2 eye = to_vector(mark.outlook.position);
  if (after != marks_.end() && &*after != &mark && !after->outlook.has_jumped) {
    eye = eye + (to_vector(after->outlook.position) - eye) *
                    (to_seconds(time - mark.time) / to_seconds(after->time - mark.time));
  }
  return {mark, eye};
}

bool Trail::shows(Point place, Time time, double widening) {
  auto [mark, eye] = locate(time);
  const Settings& settings = world_.settings();
  if (aoi_distance(settings.aoi_shape, to_vector(place) - eye) >
      mark.outlook.extent * widening + kRounding)
    return false;
  if (settings.visibility == Visibility::kEuclidean) return true;

  // The line between two marks may cut a corner that the avatar went round.
  const Vec2 start = to_vector(mark.outlook.position);
  if (mark.doors &&
      !settings.map->is_clear(world_.to_units(start), world_.to_units(eye), *mark.doors))
    eye = start;
  if (!filter_) filter_ = visibility::make_filter(settings);
  filter_->look_from(world_.to_units(eye), mark.outlook.aoi,
                     mark.doors ? *mark.doors : world_.open_doors());
  return filter_->passes(world_.to_units(to_vector(place)));
}

Box Trail::seen_since(Time time, double widening) const {
  const auto box_of = [&](const Mark& mark) {
    return Box::around(
        mark.outlook.position,
        static_cast<std::int64_t>(mark.outlook.extent * widening + kRounding + world_.max_step()));
  };
  Box box = box_of(marks_.back());
  for (const Mark& mark : std::views::reverse(marks_)) {
    box.add(box_of(mark));
    if (mark.time <= time) break;
  }
  return box;
}

}  // namespace earshot::messages
