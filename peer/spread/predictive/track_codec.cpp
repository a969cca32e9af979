#include "peer/spread/predictive/track_codec.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace earshot::predictive {
namespace {

constexpr unsigned kAbbreviatedVersionBits = 7;
constexpr std::uint32_t kVersionsBehind = 40;  // Of those that they tell apart.
constexpr unsigned kHopBits = 3;
constexpr unsigned kDoublingBits = 4;
constexpr unsigned kBaseBits = 8;
constexpr unsigned kHeadingBits = 9;
constexpr unsigned kCoarseHeadingBits = 5;
constexpr unsigned kHeightBits = 14;
constexpr unsigned kExtraSizeBits = 11;
// Ages are on a scale of equal ratios, up to 20 s. Code 0 is a new track.
constexpr unsigned kAgeBits = 5;
constexpr double kLeastAge = 0.025;
constexpr double kAgeRatio = 1.25;
// So are the speeds of fleeting tracks, where code 0 is rest.
constexpr unsigned kSpeedBits = 6;
constexpr double kSpeedRatio = 1.07;
constexpr double kCodeOfTopSpeed = 58;
constexpr double kLastSpeedCode = (1U << kSpeedBits) - 1;
constexpr unsigned kDirectionBits = 7;
// A coarse position is in units of at most this share of the reach, and of the way that the world's
// top speed covers in this time.
constexpr double kCoarseShare = 0.005;
constexpr double kCoarseSeconds = 0.012;

unsigned width_of(double value) {
  return static_cast<unsigned>(
      std::bit_width(static_cast<std::uint32_t>(std::clamp(value, 1.0, 1e9))));
}

std::uint32_t angle_code(double angle, double full_turn, unsigned bits) {
  return static_cast<std::uint32_t>(
             std::lround(within_turn(angle, full_turn) / full_turn * (1U << bits))) %
         (1U << bits);
}

double angle_from(std::uint32_t code, double full_turn, unsigned bits) {
  return code * full_turn / (1U << bits);
}

std::uint32_t direction_code(Vec2 velocity) {
  return angle_code(std::atan2(velocity.y, velocity.x), kFullTurn, kDirectionBits);
}

// Near peers get a fleeting track first-hand, and need all of it.
bool is_coarse(const Track& track) { return track.is_fleeting && track.hops != 1; }

const std::array<Duration, 1U << kAgeBits>& ages() {
  static const auto table = [] {
    std::array<Duration, 1U << kAgeBits> made{};
    for (std::size_t code = 1; code < made.size(); ++code)
      made[code] = from_seconds(kLeastAge * std::pow(kAgeRatio, code - 1));
    return made;
  }();
  return table;
}

std::uint32_t age_code(Duration age) {
  if (2 * age <= ages()[1]) return 0;
  return static_cast<std::uint32_t>(
      std::lower_bound(ages().begin(), ages().end() - 1, age - age / 9) - ages().begin());
}

void put_card(net::BitWriter& writer, const Track& track) {
  const auto id = static_cast<std::uint64_t>(track.card->id);
  const bool is_short = id >> 32U == number_of(track.origin) && track.card->life == 0;
  writer.put_flag(is_short);
  if (is_short) {
    writer.put(static_cast<std::uint32_t>(id), 32);
  } else {
    writer.put_wide(id);
    writer.put_wide(track.card->life);
  }
  writer.put_flag(track.address.has_value());
  if (track.address) net::put_address(writer, *track.address);
}

bool get_card(net::BitReader& reader, Track& track) {
  roster::Card& card = track.card.emplace();
  if (reader.get_flag()) {
    card.id = PeerId{std::uint64_t{number_of(track.origin)} << 32U | reader.get(32)};
  } else {
    card.id = PeerId{reader.get_wide()};
    card.life = reader.get_wide();
  }
  if (!reader.get_flag()) return true;
  track.address = net::get_address(reader);
  return track.address.has_value();
}

}  // namespace

TrackCodec::TrackCodec(const overlay::World& world, std::int32_t usual_reach)
    : world_(world),
      offset_bits_(width_of(usual_reach) + 1),
      // Rounding must not put an avatar into a wall.
      coarse_shift_(world.settings().map ? 0
                                         : width_of(std::min(kCoarseShare * usual_reach,
                                                             kCoarseSeconds * world.max_speed())) -
                                               1),
      middle_{{world.corner().x / 2, world.corner().y / 2},
              width_of(std::max(world.corner().x, world.corner().y) + 1)},
      radius_bits_(width_of(world.max_aoi())),
      velocity_unit_(std::clamp(world.max_speed() / 256, 1e-9, 1.0)),
      velocity_bits_(width_of(2 * world.max_speed() / velocity_unit_) + 1) {}

unsigned TrackCodec::doublings_for(Vec2 velocity) const {
  const double largest = ((1U << (velocity_bits_ - 1)) - 1) * velocity_unit_;
  const double fastest = std::max(std::abs(velocity.x), std::abs(velocity.y));
  unsigned doublings = 0;
  while (doublings + 1 < 1U << kDoublingBits && fastest > largest * (1U << doublings)) ++doublings;
  return doublings;
}

std::int32_t TrackCodec::velocity_code(double velocity, unsigned doublings) const {
  const double largest = (1U << (velocity_bits_ - 1)) - 1;
  return static_cast<std::int32_t>(
      std::lround(std::clamp(velocity / (velocity_unit_ * (1U << doublings)), -largest, largest)));
}

Vec2 TrackCodec::as_sent(Vec2 velocity) const {
  const unsigned doublings = doublings_for(velocity);
  const double unit = velocity_unit_ * (1U << doublings);
  return {velocity_code(velocity.x, doublings) * unit, velocity_code(velocity.y, doublings) * unit};
}

double TrackCodec::speed_code(Vec2 velocity) const {
  return std::round(kCodeOfTopSpeed +
                    std::log(length(velocity) / world_.max_speed()) / std::log(kSpeedRatio));
}

Vec2 TrackCodec::velocity_from(double speed_code, std::uint32_t direction_code) const {
  const double direction = angle_from(direction_code, kFullTurn, kDirectionBits);
  return Vec2{std::cos(direction), std::sin(direction)} *
         (world_.max_speed() * std::pow(kSpeedRatio, speed_code - kCodeOfTopSpeed));
}

std::optional<Vec2> TrackCodec::as_sent_fleeting(Vec2 velocity) const {
  if (velocity == Vec2{}) return velocity;
  const double speed = speed_code(velocity);
  return speed >= 1 && speed <= kLastSpeedCode
             ? std::optional(velocity_from(speed, direction_code(velocity)))
             : std::nullopt;
}

roster::Pose TrackCodec::as_sent(roster::Pose pose) const {
  const double full_turn = world_.settings().full_turn();
  if (pose.heading && full_turn > 0) {
    pose.heading = static_cast<float>(
        angle_from(angle_code(*pose.heading, full_turn, kHeadingBits), full_turn, kHeadingBits));
  }
  return pose;
}

std::uint32_t TrackCodec::whole_version(std::uint32_t abbreviated, std::uint32_t held) {
  const std::uint32_t oldest = held - kVersionsBehind;
  return (oldest + (abbreviated - oldest) % (1U << kAbbreviatedVersionBits)) % (1U << kVersionBits);
}

void TrackCodec::put_velocity(net::BitWriter& writer, Vec2 velocity, bool is_fleeting,
                              unsigned doublings) const {
  const bool moves = velocity != Vec2{};
  if (is_fleeting) {
    writer.put(
        moves ? static_cast<std::uint32_t>(std::clamp(speed_code(velocity), 1.0, kLastSpeedCode))
              : 0,
        kSpeedBits);
    if (moves) writer.put(direction_code(velocity), kDirectionBits);
    return;
  }
  writer.put_flag(moves);
  if (!moves) return;
  writer.put(net::zigzag(velocity_code(velocity.x, doublings)), velocity_bits_);
  writer.put(net::zigzag(velocity_code(velocity.y, doublings)), velocity_bits_);
}

Vec2 TrackCodec::get_velocity(net::BitReader& reader, bool is_fleeting, unsigned doublings) const {
  if (is_fleeting) {
    const std::uint32_t speed = reader.get(kSpeedBits);
    return speed == 0 ? Vec2{} : velocity_from(speed, reader.get(kDirectionBits));
  }
  if (!reader.get_flag()) return {};
  const double unit = velocity_unit_ * (1U << doublings);
  const double x = net::unzigzag(reader.get(velocity_bits_)) * unit;
  return {x, net::unzigzag(reader.get(velocity_bits_)) * unit};
}

// A height that is a whole number of steps is short, and any other is exact.
void TrackCodec::put_pose(net::BitWriter& writer, const Track& track) const {
  const roster::Pose& pose = track.pose;
  writer.put_flag(pose.heading.has_value());
  writer.put_flag(pose.height.has_value());
  if (const double full_turn = world_.settings().full_turn(); pose.heading && full_turn > 0) {
    const unsigned bits = is_coarse(track) ? kCoarseHeadingBits : kHeadingBits;
    writer.put(angle_code(*pose.heading, full_turn, bits), bits);
  } else if (pose.heading) {
    writer.put(std::bit_cast<std::uint32_t>(*pose.heading), 32);
  }
  if (!pose.height) return;
  const double step = world_.settings().precision;
  const double steps = std::round(*pose.height / step);
  const bool is_short =
      std::abs(steps) < 1U << (kHeightBits - 1) && static_cast<float>(steps * step) == *pose.height;
  writer.put_flag(is_short);
  writer.put(is_short ? net::zigzag(static_cast<std::int32_t>(steps))
                      : std::bit_cast<std::uint32_t>(*pose.height),
             is_short ? kHeightBits : 32);
}

bool TrackCodec::get_pose(net::BitReader& reader, Track& track) const {
  roster::Pose& pose = track.pose;
  const bool has_heading = reader.get_flag();
  const bool has_height = reader.get_flag();
  if (const double full_turn = world_.settings().full_turn(); has_heading) {
    const unsigned bits = is_coarse(track) ? kCoarseHeadingBits : kHeadingBits;
    pose.heading = full_turn > 0 ? static_cast<float>(angle_from(reader.get(bits), full_turn, bits))
                                 : std::bit_cast<float>(reader.get(32));
  }
  if (has_height) {
    pose.height = reader.get_flag() ? static_cast<float>(net::unzigzag(reader.get(kHeightBits)) *
                                                         world_.settings().precision)
                                    : std::bit_cast<float>(reader.get(32));
  }
  return std::abs(pose.heading.value_or(0)) <= roster::kLargestPose &&
         std::abs(pose.height.value_or(0)) <= roster::kLargestPose;
}

void TrackCodec::put_radius(net::BitWriter& writer, std::int32_t radius) const {
  writer.put_flag(radius < world_.max_aoi());
  if (radius < world_.max_aoi()) writer.put(static_cast<std::uint32_t>(radius), radius_bits_);
}

std::int32_t TrackCodec::get_radius(net::BitReader& reader) const {
  if (!reader.get_flag()) return world_.max_aoi();
  return std::min(static_cast<std::int32_t>(reader.get(radius_bits_)), world_.max_aoi());
}

void TrackCodec::put_track(net::BitWriter& writer, const Track& track, Origin origin,
                           Time now) const {
  const unsigned version_bits = track.is_abbreviated ? kAbbreviatedVersionBits : kVersionBits;
  writer.put(track.version % (1U << version_bits), version_bits);
  writer.put(track.hops, kHopBits);
  writer.put(age_code(now - track.published), kAgeBits);
  writer.put_flag(track.is_fleeting);
  // Not held to the world, since a track that runs out of it must not slide along the border.
  const Vec2 at = world_.settings().map ? overlay::to_vector(track.motion.shown(world_, now))
                                        : track.motion.predict(now);
  const Vec2 velocity = track.motion.velocity_at(now);
  const unsigned doublings = doublings_for(velocity);
  const unsigned shift = is_coarse(track) ? coarse_shift_ : 0;
  const auto offset = [&](double value, std::int32_t start) {
    const double place =
        std::clamp<double>(value, -kMaxCoordinate, 2.0 * kMaxCoordinate - (1U << shift));
    return net::zigzag(static_cast<std::int32_t>(std::lround((place - start) / (1U << shift))));
  };
  const std::uint32_t x = offset(at.x, origin.point.x);
  const std::uint32_t y = offset(at.y, origin.point.y);
  const unsigned offset_bits = std::max(origin.bits, shift + 1) - shift;
  const bool is_usual = (x | y) >> offset_bits == 0;
  const bool is_plain = is_usual && !track.is_near && !track.is_gone && !track.is_weak &&
                        !track.is_direct && !track.has_jumped &&
                        (track.is_abbreviated || track.aoi >= world_.max_aoi()) &&
                        track.extra.empty() && doublings == 0;
  writer.put_flag(is_plain);
  if (!is_plain) {
    for (const bool flag : {is_usual, track.is_near, track.is_gone, track.is_weak, track.is_direct,
                            track.has_jumped, !track.extra.empty(), doublings > 0})
      writer.put_flag(flag);
    if (track.is_near) writer.put(track.base, kBaseBits);
    if (doublings > 0) writer.put(doublings, kDoublingBits);
    if (!track.is_abbreviated) put_radius(writer, track.aoi);
    if (!track.extra.empty()) {
      writer.put(static_cast<std::uint32_t>(track.extra.size()), kExtraSizeBits);
      writer.put_bytes(track.extra);
    }
  }
  writer.put(x, is_usual ? offset_bits : 32);
  writer.put(y, is_usual ? offset_bits : 32);
  put_velocity(writer, velocity, track.is_fleeting, doublings);
  put_pose(writer, track);
  if (track.is_abbreviated) return;
  writer.put_flag(track.card.has_value());
  if (track.card) put_card(writer, track);
}

bool TrackCodec::get_track(net::BitReader& reader, Origin origin, Time sent, Track& track) const {
  track.version = reader.get(track.is_abbreviated ? kAbbreviatedVersionBits : kVersionBits);
  track.base = static_cast<std::uint8_t>(track.version);
  track.hops = static_cast<std::uint8_t>(reader.get(kHopBits));
  track.published = sent - ages()[reader.get(kAgeBits)];
  track.is_fleeting = reader.get_flag();
  bool is_usual = true;
  unsigned doublings = 0;
  track.aoi = world_.max_aoi();
  if (!reader.get_flag()) {
    is_usual = reader.get_flag();
    track.is_near = reader.get_flag();
    track.is_gone = reader.get_flag();
    track.is_weak = reader.get_flag();
    track.is_direct = reader.get_flag();
    track.has_jumped = reader.get_flag();
    const bool has_extra = reader.get_flag();
    const bool is_fast = reader.get_flag();
    if (track.is_near) track.base = static_cast<std::uint8_t>(reader.get(kBaseBits));
    if (is_fast) doublings = reader.get(kDoublingBits);
    if (!track.is_abbreviated) track.aoi = get_radius(reader);
    if (has_extra) reader.get_bytes(reader.get(kExtraSizeBits), track.extra);
  }
  const unsigned shift = is_coarse(track) ? coarse_shift_ : 0;
  const unsigned offset_bits = is_usual ? std::max(origin.bits, shift + 1) - shift : 32;
  const std::int64_t unit = std::int64_t{1} << shift;
  const std::int64_t x = origin.point.x + net::unzigzag(reader.get(offset_bits)) * unit;
  const std::int64_t y = origin.point.y + net::unzigzag(reader.get(offset_bits)) * unit;
  if (std::max(std::abs(x), std::abs(y)) > std::int64_t{2} * kMaxCoordinate) return false;
  const Point at{static_cast<std::int32_t>(x), static_cast<std::int32_t>(y)};
  track.motion = {
      .last = {at, static_cast<std::uint16_t>(track.version)}, .is_track = true, .made = sent};
  track.motion.velocity = get_velocity(reader, track.is_fleeting, doublings);
  return get_pose(reader, track) &&
         (track.is_abbreviated || !reader.get_flag() || get_card(reader, track)) &&
         track.origin != EntityId{} && track.extra.size() <= kMaxDetailBytes;
}

void TrackCodec::encode_own(const Track& track, Time now, std::string& out) const {
  net::BitWriter writer(out);
  put_track(writer, track, middle_, now);
  writer.finish();
}

bool TrackCodec::decode_own(std::string_view bytes, EntityId origin, Time sent, Track& out) const {
  out = {.origin = origin};
  net::BitReader reader(bytes);
  return get_track(reader, middle_, sent, out) && reader.ok();
}

}  // namespace earshot::predictive
