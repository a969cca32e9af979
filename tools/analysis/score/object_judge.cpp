#include "tools/analysis/score/object_judge.h"

#include <algorithm>
#include <unordered_map>

#include "common/coverage/tiles.h"
#include "proto/log.pb.h"

namespace earshot::score {
namespace {

// Whatever the peers use for their own ranking.
constexpr int kTilesPerSide = 32;

double weight_of(const Area& aoi, Vec2 truly, Vec2 shown) {
  return std::max(1 - distance(truly, shown) / (2 * aoi.radius), 0.0);
}

}  // namespace

void ObjectJudge::add_server_line(const log::Line& line) {
  objects_.add(line);
  const Time time{from_seconds(line.time())};
  sent_.push_back({time - from_seconds(line.span()), time, static_cast<double>(line.sent_bytes())});
}

void ObjectJudge::introduce(Avatar avatar, const log::Line& line) {
  if (!line.has_objects()) return;
  if (avatar >= peers_.size()) peers_.resize(avatar + 1);
  peers_[avatar] = {line.objects().own_tag(), line.aoi()};
  largest_aoi_ = std::max(largest_aoi_, line.aoi());
}

void ObjectJudge::judge(const Watcher& watcher, const log::Line& line) {
  const Path::Leg& leg = truth_.leg_at(watcher.avatar, watcher.time);
  if (!line.has_objects() || !leg.present || watcher.aoi <= 0) return;
  const Area aoi{leg.position(watcher.time), watcher.aoi, shape_};
  updates_ += static_cast<double>(line.object_updates());
  superfluous_ += static_cast<double>(line.object_updates_superfluous());
  judge_coverage(watcher, aoi, line);

  if (!objects_.is_known()) {
    const log::ObjectSample& sample = line.objects();
    for (int at = 0; at < sample.id_size() && shown_.size() < kMostDrawn; ++at) {
      shown_[sample.id(at)] = {sample.x(at), sample.y(at)};
    }
    return;
  }
  objects_.advance(watcher.time);
  const Likeness things = compare_objects(aoi, line);
  const Likeness avatars = compare_avatars(watcher, aoi, line);
  if (things.either > 0) object_jaccard_.add(static_cast<double>(things.shared) / things.either);
  if (const int either = things.either + avatars.either; either > 0) {
    entity_jaccard_.add((things.weight + avatars.weight) / either);
  }
}

ObjectJudge::Likeness ObjectJudge::compare_objects(const Area& aoi, const log::Line& line) const {
  const log::ObjectSample& sample = line.objects();
  std::unordered_map<std::uint32_t, Vec2> shown;
  for (int at = 0; at < sample.id_size(); ++at) shown[sample.id(at)] = {sample.x(at), sample.y(at)};
  Likeness likeness{.either = static_cast<int>(shown.size())};
  objects_.visit(aoi, [&](std::uint32_t id, Vec2 position) {
    if (views_.is_hidden(aoi.centre, position)) return;
    if (const auto match = shown.find(id); match == shown.end()) {
      ++likeness.either;
    } else {
      ++likeness.shared;
      likeness.weight += weight_of(aoi, position, match->second);
    }
  });
  return likeness;
}

// A view keeps avatars a little outside the AOI. Those that it also shows outside are no error.
ObjectJudge::Likeness ObjectJudge::compare_avatars(const Watcher& watcher, const Area& aoi,
                                                   const log::Line& line) {
  const log::ViewSample& view = line.view();
  std::unordered_map<std::uint64_t, Vec2> shown;
  for (int at = 0; at < view.peer_size(); ++at) shown[view.peer(at)] = {view.x(at), view.y(at)};
  Likeness likeness;
  truth_.visit_near(watcher.time, aoi.centre, aoi.radius, [&](Avatar other, Vec2 position) {
    if (other == watcher.avatar || !aoi.contains(position) ||
        views_.is_hidden(aoi.centre, position)) {
      return;
    }
    ++likeness.either;
    if (const auto match = shown.extract(static_cast<std::uint64_t>(truth_.id_of(other)))) {
      likeness.weight += weight_of(aoi, position, match.mapped());
    }
  });
  for (const auto& [id, position] : shown) {
    likeness.either += aoi.contains(position) && !truth_.is_outsider(PeerId{id}) ? 1 : 0;
  }
  return likeness;
}

void ObjectJudge::judge_coverage(const Watcher& watcher, const Area& aoi, const log::Line& line) {
  coverage::Tiles by_all;
  coverage::Tiles by_helpers;
  const double reach = aoi.radius + largest_aoi_;
  truth_.visit_near(watcher.time, aoi.centre, reach, [&](Avatar other, Vec2 position) {
    if (other == watcher.avatar || other >= peers_.size()) return;
    const coverage::Tiles tiles(aoi, kTilesPerSide, {position, peers_[other].aoi, shape_});
    by_all.add(tiles);
    if (std::ranges::count(line.objects().helpers(), peers_[other].tag) > 0) by_helpers.add(tiles);
  });
  if (const auto share = ratio(by_helpers.count(), by_all.count())) coverage_.add(*share);
}

std::vector<Vec2> ObjectJudge::take_positions(Time time) {
  objects_.advance(time);
  std::vector<Vec2> positions;
  for (const auto& [id, position] : objects_.is_known() ? objects_.positions() : shown_) {
    if (positions.size() == kMostDrawn) break;
    positions.push_back(position);
  }
  shown_.clear();
  return positions;
}

void ObjectJudge::report(Summary& summary, Time begin, Time end) const {
  summary.object_jaccard = object_jaccard_.value();
  summary.entity_jaccard = entity_jaccard_.value();
  summary.area_coverage = coverage_.value();
  summary.superfluous_rate = ratio(superfluous_, updates_);
  double bytes = 0;
  double seconds = 0;
  for (const Sent& sent : sent_) {
    if (sent.until <= begin || sent.from >= end || sent.until == sent.from) continue;
    const double overlap = to_seconds(std::min(sent.until, end) - std::max(sent.from, begin));
    bytes += sent.bytes * overlap / to_seconds(sent.until - sent.from);
    seconds += overlap;
  }
  summary.server_upload = ratio(bytes, seconds);
}

}  // namespace earshot::score
