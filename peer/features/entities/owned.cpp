#include "peer/features/entities/owned.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/errors.h"
#include "common/geometry/angle.h"

namespace earshot::entities {
namespace {

using namespace std::chrono_literals;

constexpr Duration kIdleAfter = 10s;
constexpr std::size_t kMostGone = 1024;
constexpr std::size_t kMostBulletinBytes = 900;  // A parcel adds a signature and an address.
constexpr double kUsualRecordBytes = 20;

constexpr double kLeastErrorSteps = 2;
// A move comes a little late or early, which makes a fast thing seem to stray.
constexpr double kToleratedSeconds = 0.02;
// Bounds widen as changes take more than this, until they are those of far avatars.
constexpr double kCalmBytesPerSecond = 400;
constexpr double kMostWidening = 7;
constexpr double kRateSeconds = 2;
constexpr Duration kJumpLasts = 200ms;

void check_state(const std::string& state) {
  if (state.size() > kMaxStateBytes) {
    throw InputError(fmt::format("an entity's state may have {} bytes, and this one has {}",
                                 kMaxStateBytes, state.size()));
  }
}

}  // namespace

Own* Owned::find(Id id) {
  const auto found = all_.find(id);
  return found == all_.end() ? nullptr : &found->second;
}

bool Owned::was_handed_on(Id id) const {
  return std::ranges::any_of(gone_,
                             [&](const Gone& gone) { return gone.id == id && gone.is_handed_on; });
}

Own& Owned::require(Id id) {
  Own* own = find(id);
  if (own == nullptr)
    throw InputError(fmt::format("this peer does not own the entity {}", to_hex(id)));
  if (own->offered_to) {
    throw InputError(fmt::format("the entity {} is being given to {}", to_hex(id),
                                 earshot::to_hex(*own->offered_to)));
  }
  return *own;
}

void Owned::place(Own& own, const Placement& placement) {
  // The start of a flight is told as promptly as a spawn.
  has_started_one_ = has_started_one_ || (placement.velocity && !own.flight);
  const double steps_per_unit = 1 / world_.settings().precision;
  own.move = {
      placement.position * steps_per_unit,
      placement.velocity ? std::optional(*placement.velocity * steps_per_unit) : std::nullopt,
      placement.teleport || (own.move && own.move->teleport)};
  has_commands_ = true;
}

Id Owned::spawn(const Spawn& spawn) {
  check_state(spawn.state);
  if (all_.size() >= kMaxOwned)
    throw InputError(fmt::format("a peer may own {} entities", kMaxOwned));
  if (!spawns_.has_any())
    throw SlowDown(
        fmt::format("slow down: a peer may spawn {} entities a second", kSpawnsPerSecond));
  spawns_.spend();
  const Id id = id_of(number_of(self_), next_number_++);
  Own& own = all_.try_emplace(id, world_).first->second;
  own.details = {.state = spawn.state, .is_persistent = spawn.is_persistent};
  own.pose = {spawn.pose.height, spawn.pose.heading};
  place(own, spawn.placement);
  has_started_one_ = true;
  return id;
}

void Owned::move(const Move& move) {
  Own& own = require(move.id);
  if (move.placement) place(own, *move.placement);
  if (!move.pose) return;
  const roster::Pose pose{move.pose->height, move.pose->heading};
  if (std::exchange(own.pose, pose) != pose) own.posed = reviewed_;
  has_commands_ = true;
}

void Owned::set_state(Id id, std::string state) {
  check_state(state);
  Details& details = require(id).details;
  if (details.state == state) return;
  details.state = std::move(state);
  ++details.version;
  has_commands_ = true;
}

void Owned::set_adoptions(Own& own, std::uint32_t adoptions) {
  own.details.adoptions = adoptions;
  ++own.details.version;
  has_commands_ = true;
}

bool Owned::take(Id id, const Record& record, Time now) {
  if (all_.size() >= kMaxOwned || is_reserved(id)) return false;
  Own& own = all_.try_emplace(id, world_).first->second;
  own.gait.note(now, {record.motion.predict(now)});
  if (record.motion.velocity != Vec2{}) own.flight = record.motion;
  own.pose = record.pose;
  own.details = record.details;
  own.was_taken = true;
  std::erase_if(gone_, [&](const Gone& gone) { return gone.id == id; });
  has_commands_ = has_started_one_ = true;
  return true;
}

void Owned::remove(Id id, bool is_handed_on) {
  changes_.push_back({Urgency::kEnding, all_.at(id).at(reviewed_)});
  all_.erase(id);
  gone_.push_back({id, ++revision_, is_handed_on, reviewed_});
  has_commands_ = true;
}

void Owned::stamp(Time now) {
  if (!has_commands_) return;
  for (auto& [id, own] : all_) {
    const std::optional<spread::Stride> move = std::exchange(own.move, std::nullopt);
    if (!move) continue;
    own.gait.note(now, *move);
    own.flight.reset();
    if (!move->velocity) continue;
    own.flight = {{world_.nearest_on_its_side(move->position)}, true, now, *move->velocity};
    confine(*own.flight, world_, now);
  }
}

void Owned::note_doors(Time now) {
  for (auto& [id, own] : all_) {
    if (own.flight && own.flight->velocity_at(now) != Vec2{}) confine(*own.flight, world_, now);
    // Others may have stopped it at a door, or let it through.
    if (own.told.motion.velocity_at(now) != Vec2{}) repeat(own);
  }
}

Record Owned::record_of(const Own& own, Time now) const {
  const predictive::Course course = own.at(now);
  Record record{{{world_.nearest_on_its_side(course.at)},
                 true,
                 now,
                 codec_.tracks().as_sent(course.velocity)},
                codec_.tracks().as_sent(own.pose),
                now - own.gait.jumped() <= kJumpLasts,
                own.details};
  confine(record.motion, world_, now);
  return record;
}

bool Owned::is_due(const Own& own, Time now, double widening) const {
  const Record& told = own.told;
  if (own.must_be_told || told.details.version != own.details.version ||
      own.gait.jumped() > told.motion.made)
    return true;
  const predictive::Course course = own.at(now);
  const Vec2 told_velocity = told.motion.velocity_at(now);
  const double bound =
      widening * std::max({kLeastErrorSteps, tuning().near_bound * world_.max_aoi(),
                           kToleratedSeconds * length(course.velocity)});
  const Vec2 error = told.motion.predict(now) - course.at;
  if (length(error) > bound ||
      length(error + (told_velocity - course.velocity) * to_seconds(tuning().foresight)) > bound ||
      (own.flight && told_velocity == Vec2{} && length(course.velocity) > bound))
    return true;
  // At rest it is shown exactly.
  if (course.velocity == Vec2{} && own.gait.rest(now) >= tuning().settling &&
      (told_velocity != Vec2{} || length(error) > 1))
    return true;
  const roster::Pose pose = codec_.tracks().as_sent(own.pose);
  if (pose == told.pose) return false;
  const double full_turn = world_.settings().full_turn();
  if (now - own.posed >= tuning().pose_settling ||
      pose.height.has_value() != told.pose.height.has_value() ||
      pose.heading.has_value() != told.pose.heading.has_value() ||
      (pose.height &&
       std::abs(*pose.height - *told.pose.height) > bound * world_.settings().precision))
    return true;
  if (pose.heading == told.pose.heading) return false;
  return full_turn == 0 ||
         std::abs(turn_between(*told.pose.heading, *pose.heading, full_turn)) / full_turn *
                 kFullTurn >
             std::min(tuning().near_heading * widening, tuning().far_heading) * kDegree;
}

void Owned::tell(Own& own, Time now) {
  const bool is_new = own.revision == 0;
  const bool has_details = std::exchange(own.must_be_told, false) || is_new ||
                           own.told.details.version != own.details.version;
  const bool was_at_rest =
      own.told.motion.velocity == Vec2{} && own.revision == own.details_revision;
  own.told = record_of(own, now);
  own.revision = ++revision_;
  if (has_details) own.details_revision = revision_;
  const double bytes =
      kUsualRecordBytes + (has_details ? static_cast<double>(own.details.state.size()) : 0);
  bytes_.spend(bytes);
  bytes_per_second_ += bytes / kRateSeconds;
  const bool is_launch = own.flight && was_at_rest && own.told.motion.velocity != Vec2{};
  const Urgency urgency = is_launch ? Urgency::kLaunch
                          : is_new  ? Urgency::kStart
                                    : Urgency::kCorrection;
  changes_.push_back({is_new && own.was_taken ? Urgency::kClaim : urgency, own.at(now)});
}

std::vector<Change> Owned::review(Time now) {
  stamp(now);
  bytes_per_second_ *= std::exp(-to_seconds(now - std::exchange(reviewed_, now)) / kRateSeconds);
  spawns_.refill(now);
  bytes_.refill(now);
  has_commands_ = has_started_one_ = false;
  for (; gone_.size() > kMostGone; gone_.pop_front()) forgotten_ = gone_.front().revision;

  for (auto& [id, own] : all_) {
    if (own.revision == 0) tell(own, now);
  }
  const double widening = std::clamp(bytes_per_second_ / kCalmBytesPerSecond, 1.0, kMostWidening);
  auto next = all_.lower_bound(next_in_turn_);
  for (std::size_t left = all_.size(); left > 0; --left, ++next) {
    if (next == all_.end()) next = all_.begin();
    next_in_turn_ = next->first;
    if (!bytes_.has_any()) break;
    if (is_due(next->second, now, widening)) tell(next->second, now);
  }
  return std::exchange(changes_, {});
}

bool Owned::is_idle() const {
  return all_.empty() && (gone_.empty() || reviewed_ - gone_.back().when > kIdleAfter);
}

std::optional<Time> Owned::next_deadline() const {
  if (!has_commands_) return std::nullopt;
  return has_started_one_ ? reviewed_ : reviewed_ + tuning().least_track_gap;
}

wire::Bulletin Owned::bulletin(std::uint64_t since, std::uint64_t details_since, Time now) const {
  if (since > revision_ || (since < forgotten_ && details_since > 0)) since = details_since = 0;
  struct Item {
    std::uint64_t revision = 0;
    Id id{};
    const Record* record = nullptr;
    bool flag = false;  // It has details, or else is handed on.
  };
  std::vector<Item> changes;
  for (const auto& [id, own] : all_) {
    if (own.revision > since)
      changes.push_back({own.revision, id, &own.told, own.details_revision > details_since});
  }
  for (auto gone = gone_.rbegin(); since > 0 && gone != gone_.rend() && gone->revision > since;
       ++gone)
    changes.push_back({gone->revision, gone->id, nullptr, gone->is_handed_on});
  std::ranges::sort(changes, {}, &Item::revision);

  wire::Bulletin bulletin;
  bulletin.set_revision(revision_);
  std::size_t bytes = 0;
  std::uint64_t last = since;
  for (const auto& [revision, id, record, flag] : changes) {
    wire::Bulletin::Entity entity;
    RecordCodec::write_id(id, self_, entity);
    if (record != nullptr) codec_.write(*record, flag, now, entity);
    if (record == nullptr) entity.set_is_handed_on(flag);
    bytes += entity.ByteSizeLong() + 3;
    if (bytes > kMostBulletinBytes) {
      bulletin.set_revision(last);
      bulletin.set_has_more(true);
      break;
    }
    *bulletin.add_entities() = std::move(entity);
    last = revision;
  }
  bulletin.set_span(bulletin.revision() - since);
  return bulletin;
}

}  // namespace earshot::entities
