#include "peer/features/objects/subscription.h"

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSubscriptionRetryPeriod = 1s;
constexpr Duration kLeastHurriedGap = 250ms;
constexpr Duration kAnswerPatience = 4s;
// Between rare refreshes, a subscription follows an AOI that has moved by this share of its radius.
constexpr double kStraying = 0.125;
constexpr Duration kLeastRenewalGap = 2s;
constexpr std::size_t kHeldPerWatch = 100;
constexpr std::size_t kMaxPages = 1024;

bool is_whole(const std::map<std::uint64_t, std::uint64_t>& ranges) {
  std::uint64_t reached = 0;
  for (const auto& [first, end] : ranges) {
    if (first == reached) reached = end;
  }
  return reached == kIdLimit;
}

void describe(std::uint32_t number, const Area& area, wire::Watch& out) {
  out.set_number(number);
  out.set_x(area.centre.x);
  out.set_y(area.centre.y);
  out.set_radius(area.radius);
  out.set_square(area.shape == AoiShape::kSquare);
}

}  // namespace

void Subscription::tick(Time now, const net::Path& server, const Area& aoi) {
  now_ = now;
  aoi_ = aoi;
  while (!watches_.empty() && now - watches_.front().sent > kAnswerPatience) watches_.pop_front();
  backlog_.tick(now, server, random_);
  if (needs_refresh()) {
    refresh(server);
  } else if (needs_renewal()) {
    renew(server);
  } else {
    return;
  }
  last_sent_ = now;
  subscribed_ = aoi;
  awaits_answer_ = true;
  if (!unanswered_since_) unanswered_since_ = now;
}

bool Subscription::needs_refresh() const {
  const Duration since_refresh = watches_.empty() ? kAnswerPatience : now_ - watches_.back().sent;
  return now_ >= next_ || (hurries_ && since_refresh >= kLeastHurriedGap) ||
         (awaits_answer_ && now_ - last_sent_ >= kSubscriptionRetryPeriod);
}

bool Subscription::needs_renewal() const {
  const bool has_moved = subscribed_.distance_to(aoi_.centre) > aoi_.radius * kStraying;
  return now_ - last_sent_ >= (has_moved ? kLeastRenewalGap : kRenewalPeriod);
}

void Subscription::refresh(const net::Path& server) {
  const Duration period = period_.value_or(kSubscriptionRetryPeriod);
  if (now_ >= next_) next_ = now_ - next_ < period ? next_ + period : now_ + period;
  hurries_ = false;
  renewal_number_.reset();
  Watch& watch = watches_.emplace_back(
      Watch{static_cast<std::uint32_t>(random_.next()), now_, aoi_, replica_.epoch()});
  watch.rumours = replica_.rumours();
  for (const auto& [id, copy] : replica_.copies()) {
    if (copy.as_of != 0 && aoi_.contains(copy.object.position)) {
      watch.held.emplace_back(id, copy.mark(watch.number));
    }
  }
  send(server, watch);
}

void Subscription::renew(const net::Path& server) {
  renewal_number_ = static_cast<std::uint32_t>(random_.next());
  wire::Packet packet;
  wire::Watch& out = *packet.mutable_service()->mutable_watch();
  describe(*renewal_number_, aoi_, out);
  out.set_only_renews(true);
  transport_.open_packets().ask(server, packet, net::Purpose::kObjects);
}

void Subscription::send(const net::Path& server, const Watch& watch) {
  std::size_t next = 0;
  for (IdRange ids{0, 0}; ids.end != kIdLimit;) {
    wire::Packet packet;
    wire::Watch& out = *packet.mutable_service()->mutable_watch();
    describe(watch.number, watch.area, out);
    out.set_is_fetching(!backlog_.empty());
    if (!watch.held.empty()) out.set_epoch(watch.epoch);
    const std::size_t stop = std::min(next + kHeldPerWatch, watch.held.size());
    for (Id before = 0; next < stop; ++next) {
      const auto [id, version] = watch.held[next];
      out.add_held(id - std::exchange(before, id));
      out.add_held(version);
    }
    ids = {ids.end, stop == watch.held.size() ? kIdLimit : watch.held[stop].first};
    ids.write(out);
    transport_.open_packets().ask(server, packet, net::Purpose::kObjects);
  }
}

void Subscription::take(const wire::Refresh& refresh, net::Tag server) {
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
  replica_.date_rumours(watch->rumours, survey.revision);
  for (const wire::Object& listed : refresh.objects()) {
    if (auto object = decode(listed)) replica_.take(std::move(*object), survey.revision);
  }
  for (const auto& omitted : refresh.omitted()) survey.omitted.insert(omitted.id());
  if (watch->sent >= newest_answered_) {
    newest_answered_ = watch->sent;
    backlog_.note(refresh);
  }
  if (watch->epoch == replica_.epoch()) {
    for (const auto& [id, mark] : watch->held) {
      if (survey.settles(id)) replica_.confirm(id, mark, watch->number, survey.revision);
    }
  }
  replica_.note_survey(survey);

  if (watch->answered.emplace(survey.ids.first, survey.ids.end).second &&
      is_whole(watch->answered)) {
    known_ = survey.area;
    awaits_answer_ = false;
    ++counters_.refreshes;
  }
}

void Subscription::take(const wire::Renewal& renewal) {
  if (renewal_number_ != renewal.number()) return;
  renewal_number_.reset();
  unanswered_since_.reset();
  awaits_answer_ = false;
  if (renewal.has_lapsed()) hurry();
}

void Subscription::take(const wire::Fetched& fetched, net::Tag server) {
  if (!backlog_.awaits(fetched)) return;
  if (number_of(server) == replica_.epoch()) {
    backlog_.take(fetched);
  } else {
    hurry();
  }
}

void Subscription::take(const wire::Update& update, net::Tag server) {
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
