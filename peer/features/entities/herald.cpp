#include "peer/features/entities/herald.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace earshot::entities {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kNearFollowers = 8;
constexpr std::size_t kHeirs = 2;
constexpr std::size_t kMostDirect = 128;
// What the changes may take, with all their copies.
constexpr double kMostDirectBytes = 24'000;
constexpr double kMostNearBytes = 12'000;
constexpr int kMostPagesAtOnce = 8;
constexpr std::size_t kMostBytesRepeated = 64;
constexpr int kPagesInATurn = 2;
constexpr int kMostLastPages = 128;

// By Urgency: how long a change may wait for a datagram to share.
constexpr std::array<Duration, 5> kNearWait{100ms, 0ms, 0ms, 0ms, 0ms};
constexpr std::array<Duration, 5> kOuterWait{500ms, 200ms, 80ms, 0ms, 0ms};
constexpr double kLongestWaitSeconds = 1;  // For one that cannot see it yet.
constexpr Duration kFollowUp = 600ms;
constexpr Duration kRetryWait = 50ms;

constexpr Duration kNoticePeriod = 2s;
constexpr Duration kLeastNoticeGap = 250ms;
// The mesh has a hole where an owner has died, so its heir floods the news, and more than once.
constexpr Duration kClaimRepeatedFor = 1s;
// Those who knew the former owner may be further out, and would adopt its entities again.
constexpr double kAdoptionHeardBeyond = 1.5;  // In AOI radii.
constexpr Duration kLookahead = 150ms;
constexpr double kStraysBeyond = 2;  // In AOI radii.
constexpr std::size_t kMostPlaces = 17;
// A parcel waits 100 ms for more changes for each so many avatars around, up to half a second.
constexpr std::size_t kCrowdPerParcelGap = 100;
constexpr std::size_t kCrowdOfLongSilence = 64;

}  // namespace

void Herald::note_request(const wire::EntityRequest& request, const net::Inbound& in) {
  Follower* follower = followers_.find_or_add(in.sender.tag);
  if (follower == nullptr) return;
  follower->path = in.sender.path;
  follower->sent = request.since();
  follower->repeat_since.reset();
  follower->details_since = request.is_listing() ? 0 : request.since();
  next_due_ = follower->due = in.arrived;
  follower->subscribed_until = in.arrived + kLease;
  follower->has_asked = true;
}

void Herald::note_rival(const net::Endpoint& rival, Time now) {
  Follower* follower = rival.path ? followers_.find_or_add(rival.tag) : nullptr;
  if (follower == nullptr) return;
  follower->path = rival.path;
  follower->sent = follower->details_since = 0;
  follower->repeat_since.reset();
  next_due_ = follower->due = now;
}

Herald::Follower* Herald::choose(const net::Endpoint& peer, Time now) {
  const bool is_new = followers_.find(peer.tag) == nullptr;
  Follower* follower = followers_.find_or_add(peer.tag);
  if (follower == nullptr) return nullptr;
  follower->is_chosen = true;
  follower->path = peer.path;
  if (!is_new) return follower;
  // In a crowd it has had the parcels.
  follower->sent = follower->details_since = is_relayed_ ? relayed_ : 0;
  if (follower->sent < owned_.revision()) next_due_ = follower->due = now;
  return follower;
}

void Herald::choose_followers(Time now) {
  const roster::Roster& roster = spreading_.roster();
  const Vec2 here = overlay::to_vector(position_);
  std::vector<std::pair<double, const roster::Known*>> around;
  for (const roster::Known& known : roster.all()) {
    if (roster.is_live(known, now) && known.path && !known.is_doubted)
      around.emplace_back(distance(known.motion.predict(now), here), &known);
  }
  std::ranges::sort(around, {}, &decltype(around)::value_type::first);

  std::size_t readers = around.size();
  for (Follower& follower : followers_) {
    follower.is_chosen = follower.is_near = false;
    readers +=
        now < follower.subscribed_until && roster.find_avatar(follower.tag) == nullptr ? 1 : 0;
  }
  crowd_ = roster.all().size();
  const double slack = is_relayed_ ? 0.75 : 1;
  const double stream = owned_.bytes_per_second();
  const double most_bytes =
      std::min(kMostDirectBytes, transport_.pacer().rate().value_or(HUGE_VAL) / 2);
  const bool was_relayed = std::exchange(
      is_relayed_,
      !spreading_.audience().is_prompt || static_cast<double>(readers) > kMostDirect * slack ||
          (readers > kHeirs && stream * static_cast<double>(readers) > most_bytes * slack));
  if (is_relayed_ && !was_relayed) {
    relayed_ = followers_.size() == 0 ? 0 : std::ranges::max(followers_, {}, &Follower::sent).sent;
  }

  const std::size_t near =
      stream * kNearFollowers > std::min(kMostNearBytes, most_bytes) ? 0 : kNearFollowers;
  std::vector<net::Endpoint> heirs;
  for (std::size_t rank = 0; rank < around.size(); ++rank) {
    const roster::Known& known = *around[rank].second;
    if (heirs.size() < kHeirs && !known.is_observer()) heirs.push_back(known.owner());
    Follower* follower = !is_relayed_ || rank < near ? choose(known.owner(), now) : nullptr;
    if (follower != nullptr) follower->is_near = rank < near;
  }
  for (const overlay::Contact& contact : contacts_.all()) {
    if (contact.is_neighbour && heirs.size() < kHeirs &&
        std::ranges::count(heirs, contact.tag, &net::Endpoint::tag) == 0)
      heirs.push_back(contact.endpoint());
  }
  if (std::ranges::none_of(owned_.all(),
                           [](const auto& one) { return one.second.details.is_persistent; }))
    heirs.clear();
  for (const net::Endpoint& heir : heirs) choose(heir, now);
  for (Follower& follower : followers_) {
    const bool is_heir = std::ranges::count(heirs, follower.tag, &net::Endpoint::tag) > 0;
    if (!std::exchange(follower.is_heir, is_heir) && is_heir) next_due_ = follower.due = now;
  }
}

void Herald::note_changes(const std::vector<Change>& changes, Time now) {
  if (changes.empty()) return;
  if (std::ranges::count(changes, Urgency::kClaim, &Change::urgency) > 0) claimed_ = now;
  const double way = to_seconds(transport_.links().usual_rtt());
  for (Follower& follower : followers_) {
    if (!follower.is_chosen && (is_relayed_ || now >= follower.subscribed_until)) continue;
    const roster::Known* avatar = spreading_.roster().find_avatar(follower.tag);
    for (const auto& [urgency, course] : changes) {
      Duration wait =
          (follower.is_near ? kNearWait : kOuterWait)[static_cast<std::size_t>(urgency)];
      if (avatar != nullptr && !follower.is_heir && urgency != Urgency::kClaim) {
        const double aoi = avatar->aoi > 0 ? avatar->aoi : world_.max_aoi();
        const auto is_in_sight_after = [&](double seconds) {
          return aoi_distance(world_.settings().aoi_shape,
                              course.at + course.velocity * seconds -
                                  avatar->motion.predict(now + from_seconds(seconds))) <=
                 aoi * roster::kInViewUpTo;
        };
        int tenths = 0;
        while (tenths < 10 * kLongestWaitSeconds && !is_in_sight_after(tenths / 10.0) &&
               !is_in_sight_after(tenths / 10.0 + way))
          ++tenths;
        wait = std::max<Duration>(wait, tenths * 100ms);
      }
      follower.due = std::min(follower.due, now + wait);
    }
    next_due_ = std::min(next_due_, follower.due);
  }
}

std::size_t Herald::send(Follower& follower, wire::Bulletin bulletin, net::Priority priority) {
  bulletin.set_names_heir(follower.is_heir);
  bulletin.set_owner(transport_.notary().claim(own_));
  wire::Aside aside;
  *aside.mutable_bulletin() = std::move(bulletin);
  const std::size_t bytes = transport_.packer().send(
      {follower.tag, follower.path}, net::Purpose::kEntities, std::move(aside), priority);
  follower.has_asked = follower.has_asked && bytes == 0;
  return bytes;
}

void Herald::serve(Follower& follower, Time now, bool is_last) {
  for (int page = 0; is_last ? page < kMostLastPages : page < kPagesInATurn && bytes_.has_any();
       ++page) {
    const std::uint64_t had = follower.sent;
    const bool is_follow_up = had == owned_.revision();
    if (const auto since = std::exchange(follower.repeat_since, std::nullopt))
      follower.sent = follower.details_since = *since;
    wire::Bulletin bulletin = owned_.bulletin(follower.sent, follower.details_since, now);
    const bool is_repeated = follower.is_near && !is_follow_up &&
                             bulletin.ByteSizeLong() <= kMostBytesRepeated && page == 0;
    const std::uint64_t revision = bulletin.revision();
    const bool has_more = bulletin.has_more();
    const bool is_list = bulletin.span() == revision;
    bulletin.set_is_last(is_last && !has_more);
    const std::size_t bytes = send(
        follower, std::move(bulletin),
        is_last || (follower.is_near && !has_more) ? net::Priority::kNear : net::Priority::kFar);
    if (bytes == 0) break;
    bytes_.spend(static_cast<double>(bytes));
    if (is_repeated && !is_list) follower.repeat_since = had;
    follower.sent = revision;
    if (is_list) follower.details_since = 0;
    if (has_more) continue;
    follower.details_since = revision;
    // Another follows a change, so that its loss shows.
    follower.due = is_follow_up || is_relayed_ ? Time::max() : now + kFollowUp;
    return;
  }
  follower.due = now + kRetryWait;
  if (!follower.has_asked) return;
  wire::Bulletin sign_of_life;
  sign_of_life.set_revision(follower.sent);
  sign_of_life.set_has_more(true);
  std::ignore = send(follower, std::move(sign_of_life), net::Priority::kKeepAlive);
}

void Herald::hurry(Time now) {
  if (now >= owned_.next_deadline().value_or(Time::max())) {
    const std::vector<Change> changes = owned_.review(now);
    // The first entity does not wait for the tick.
    if (announced_at_.empty() && !owned_.is_idle()) choose_followers(now);
    note_changes(changes, now);
  }
  if (next_due_ == Time::max()) return;
  bytes_.refill(now);
  next_due_ = Time::max();
  // Where the bytes run out, the next call begins.
  const std::size_t first = next_in_turn_;
  for (std::size_t turn = first; turn < first + followers_.size(); ++turn) {
    Follower& follower = followers_.begin()[static_cast<std::ptrdiff_t>(turn % followers_.size())];
    if (bytes_.has_any()) next_in_turn_ = (turn + 1) % followers_.size();
    if (follower.due == Time::max()) continue;
    const bool may_share = follower.sent != owned_.revision() || follower.repeat_since ||
                           follower.due - now < kFollowUp * 2 / 3;
    if (now >= follower.due || (may_share && transport_.packer().is_sending_to(follower.tag)))
      serve(follower, now, /*is_last=*/false);
    next_due_ = std::min(next_due_, follower.due);
  }
}

std::optional<Time> Herald::next_deadline() const {
  return earlier(owned_.next_deadline(),
                 next_due_ == Time::max() ? std::nullopt : std::optional(next_due_));
}

std::vector<Herald::Place> Herald::places(Time now) const {
  const double aoi = world_.max_aoi();
  std::vector<Place> places{{position_, static_cast<std::int32_t>(kHeardWithin * aoi)}};
  const auto cover = [&](Point point) {
    const auto holds = [&](const Place& place) {
      return distance(overlay::to_vector(place.centre), overlay::to_vector(point)) <=
             kStraysBeyond * aoi;
    };
    auto place = std::ranges::find_if(places, holds);
    if (place == places.end()) place = places.insert(place, {point});
    // In steps of an eighth, so that a slow drift is no news.
    const double away =
        std::ceil(8 * distance(overlay::to_vector(place->centre), overlay::to_vector(point)) /
                  aoi) /
        8;
    place->reach = std::max(place->reach, static_cast<std::int32_t>((away + kHeardWithin) * aoi));
  };
  for (const auto& [id, own] : owned_.all()) {
    if (own.revision == 0) continue;
    for (const Duration ahead : {Duration{}, kLookahead})
      cover(world_.nearest_point(own.told.motion.predict(now + ahead)));
  }
  // The rest take turns.
  if (const auto count = std::ssize(places); places.size() > kMostPlaces) {
    const auto turn =
        now.time_since_epoch() / kNoticePeriod * std::ptrdiff_t{kMostPlaces - 1} % (count - 1);
    std::rotate(places.begin() + 1, places.begin() + 1 + turn, places.end());
    places.resize(kMostPlaces);
  }
  return places;
}

void Herald::post(const wire::EntityNews& news, const std::vector<Place>& places, Time now) {
  wire::Parcel parcel;
  *parcel.mutable_entities() = news;
  const auto beyond = static_cast<std::int32_t>(
      now - adopted_ <= kClaimRepeatedFor ? kAdoptionHeardBeyond * world_.max_aoi() : 0);
  for (const Place& place : places) {
    parcels_.send(parcel, place.centre, place.reach + beyond,
                  &place == places.data() && now - claimed_ > kClaimRepeatedFor
                      ? wire::Parcel::TREE
                      : wire::Parcel::FLOOD,
                  {}, now);
  }
}

void Herald::announce(Time now, bool is_last) {
  std::vector<Place> next = places(now);
  // The next shot may well fly as far as the last.
  if (!announced_at_.empty() && next[0].reach < announced_at_[0].reach && now - reached_ < kLease) {
    next[0].reach = announced_at_[0].reach;
  } else {
    reached_ = now;
  }
  const Duration waited = now - announced_;
  const bool is_pressing = waited >= kLeastNoticeGap && (next.size() > announced_at_.size() ||
                                                         next[0].reach > announced_at_[0].reach ||
                                                         now - claimed_ <= kClaimRepeatedFor);
  if (!is_relayed_) {
    if (is_last || owned_.all().empty() || (waited < kNoticePeriod && !is_pressing)) return;
    post({}, next, now);
  } else {
    const Duration gap = relayed_ != owned_.revision()
                             ? std::min<Duration>(100ms * (crowd_ / kCrowdPerParcelGap + 1), 500ms)
                             : kLongestSilence / (crowd_ > kCrowdOfLongSilence ? 1 : 2);
    const bool has_nothing = relayed_ == owned_.revision() && owned_.all().empty();
    if (has_nothing || (waited + world_.tick() / 2 < gap && !is_pressing && !is_last)) return;
    // Those who saw the last of one must hear that it is gone.
    std::vector<Place> wider = next.size() < announced_at_.size() ? announced_at_ : next;
    wider[0] = {position_,
                std::max(next[0].reach, announced_at_.empty() ? 0 : announced_at_[0].reach)};
    const std::uint64_t details_since = relayed_;
    for (int page = 0; page < kMostPagesAtOnce; ++page) {
      wire::Bulletin bulletin = owned_.bulletin(relayed_, details_since, now);
      relayed_ = bulletin.revision();
      bulletin.set_is_last(is_last && !bulletin.has_more());
      bulletin.set_made_ms(static_cast<std::uint64_t>(
          std::max(transport_.links().clock().at(now).time, Duration{}) / 1ms));
      bulletin.set_owner(transport_.notary().claim(own_));
      wire::EntityNews news;
      std::ignore = bulletin.SerializeToString(news.mutable_bulletin());
      post(news, wider, now);
      if (!bulletin.has_more()) break;
    }
  }
  announced_ = now;
  announced_at_ = std::move(next);
}

void Herald::tick(Time now, Point position) {
  position_ = position;
  const std::vector<Change> changes = owned_.review(now);
  if (owned_.is_idle()) {
    is_relayed_ = false;
    announced_at_.clear();
    for (Follower& follower : followers_) follower.is_chosen = follower.is_heir = false;
  } else {
    choose_followers(now);
    note_changes(changes, now);
    announce(now, /*is_last=*/false);
  }
  hurry(now);
  followers_.erase_if([&](const Follower& follower) {
    const bool is_owed = follower.due != Time::max() &&
                         !transport_.packer().is_barred({follower.tag, follower.path});
    return !follower.is_chosen && now >= follower.subscribed_until && !is_owed;
  });
}

void Herald::leave(Time now) {
  std::ignore = owned_.review(now);
  if (owned_.is_idle()) return;
  choose_followers(now);
  for (Follower& follower : followers_) serve(follower, now, /*is_last=*/true);
  announce(now, /*is_last=*/true);
}

}  // namespace earshot::entities
