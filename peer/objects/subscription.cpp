#include "peer/objects/subscription.h"

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRetryPeriod = 1s;
constexpr Duration kLeastHurriedGap = 250ms;
constexpr Duration kAnswerPatience = 4s;
constexpr std::size_t kHeldPerWatch = 100;
constexpr std::size_t kMaxPages = 1024;

bool is_whole(const std::map<std::uint64_t, std::uint64_t>& ranges) {
  std::uint64_t reached = 0;
  for (const auto& [first, end] : ranges) {
    if (first == reached) reached = end;
  }
  return reached == kIdLimit;
}

}  // namespace

void Subscription::tick(Time now, const link::Address& server, const Area& aoi) {
  now_ = now;
  aoi_ = aoi;
  while (!watches_.empty() && now - watches_.front().sent > kAnswerPatience) watches_.pop_front();
  const Duration waited = watches_.empty() ? kAnswerPatience : now - watches_.back().sent;
  const bool is_due = now >= next_;
  if (!is_due && !(hurries_ && waited >= kLeastHurriedGap) &&
      !(unanswered_since_ && waited >= kRetryPeriod)) {
    return;
  }
  const Duration period = period_.value_or(kRetryPeriod);
  if (is_due) next_ = now - next_ < period ? next_ + period : now + period;
  hurries_ = false;
  if (!unanswered_since_) unanswered_since_ = now;

  Watch& watch = watches_.emplace_back(
      Watch{static_cast<std::uint32_t>(random_.next()), now, aoi, replica_.epoch()});
  for (const auto& [id, copy] : replica_.copies()) {
    if (copy.as_of != 0 && aoi.contains(copy.object.position)) {
      watch.held.emplace_back(id, copy.object.version);
    }
  }
  send(server, watch);
}

void Subscription::send(const link::Address& server, const Watch& watch) {
  std::size_t next = 0;
  for (IdRange ids{0, 0}; ids.end != kIdLimit;) {
    wire::Packet packet;
    wire::Watch& out = *packet.mutable_service()->mutable_watch();
    out.set_number(watch.number);
    out.set_x(watch.area.centre.x);
    out.set_y(watch.area.centre.y);
    out.set_radius(watch.area.radius);
    out.set_square(watch.area.shape == AoiShape::kSquare);
    if (!watch.held.empty()) out.set_epoch(watch.epoch);
    const std::size_t stop = std::min(next + kHeldPerWatch, watch.held.size());
    for (Id before = 0; next < stop; ++next) {
      const auto [id, version] = watch.held[next];
      out.add_held(id - std::exchange(before, id));
      out.add_held(version);
    }
    ids = {ids.end, stop == watch.held.size() ? kIdLimit : watch.held[stop].first};
    ids.write(out);
    transport_.ask(server, packet, link::Purpose::kObjects);
  }
}

void Subscription::take(const wire::Refresh& refresh, link::Tag server) {
  const auto watch = std::ranges::find(watches_, refresh.number(), &Watch::number);
  if (watch == watches_.end() || watch->answered.size() == kMaxPages) return;
  unanswered_since_.reset();
  const Duration period = std::clamp<Duration>(refresh.period_ms() * 1ms, 10ms, 1h);
  // Peers that start together must not ask together ever after.
  if (std::exchange(period_, period) != period) {
    next_ = now_ + from_seconds(random_.unit() * to_seconds(period));
  }
  if (replica_.epoch() != number_of(server)) known_.reset();
  replica_.enter_epoch(number_of(server));

  Survey survey{watch->area, IdRange::of(refresh), refresh.revision()};
  if (refresh.has_radius() && refresh.radius() >= 0) {
    survey.area.radius = std::min(survey.area.radius, refresh.radius());
  }
  for (const wire::Object& listed : refresh.objects()) {
    if (auto object = decode(listed)) replica_.take(std::move(*object), survey.revision);
  }
  if (watch->epoch == replica_.epoch()) {
    for (const auto& [id, version] : watch->held) {
      if (survey.ids.contains(id)) replica_.confirm(id, version, survey.revision);
    }
  }
  replica_.note_survey(survey);

  if (watch->answered.emplace(survey.ids.first, survey.ids.end).second &&
      is_whole(watch->answered)) {
    known_ = survey.area;
    ++counters_.refreshes;
  }
}

void Subscription::take(const wire::Update& update, link::Tag server) {
  if (number_of(server) != replica_.epoch()) return;
  for (const wire::Object& listed : update.objects()) {
    auto object = decode(listed);
    if (!object) continue;
    ++counters_.updates;
    if (!aoi_.contains(object->position)) ++counters_.superfluous;
    replica_.take(std::move(*object), update.revision());
  }
}

}  // namespace earshot::objects
