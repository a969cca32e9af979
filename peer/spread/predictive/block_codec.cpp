#include "peer/spread/predictive/block_codec.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "peer/net/port.h"

namespace earshot::predictive {
namespace {

constexpr unsigned kPeerCountBits = 5;
constexpr unsigned kHopBits = 4;
constexpr unsigned kDoublingBits = 4;
constexpr unsigned kBaseBits = 8;
constexpr unsigned kHeadingBits = 9;
constexpr unsigned kHeightBits = 14;
// Ages are on a scale of equal ratios, up to 25 s.
constexpr unsigned kAgeBits = 5;
constexpr double kLeastAge = 0.025;
constexpr double kAgeRatio = 1.25;
constexpr unsigned kMissedCountBits = 3;
constexpr unsigned kExtraSizeBits = 11;
constexpr std::size_t kMaxBlockBytes = net::kMaxPartBytes - 3;
// A track without its extra, with the longest card, address, pose and numbers.
constexpr std::size_t kMostTrackBytes = 81;
constexpr std::size_t kMostNameBytes = 9;
static_assert(kMaxMeshPeers <= 1U << kPeerCountBits);
static_assert(3 + kMostTrackBytes + kMaxDetailBytes <= kMaxBlockBytes);

unsigned width_of(double value) {
  return static_cast<unsigned>(
      std::bit_width(static_cast<std::uint32_t>(std::clamp(value, 1.0, 1e9))));
}

std::uint32_t heading_code(double heading, double full_turn) {
  const double codes = 1U << kHeadingBits;
  return static_cast<std::uint32_t>(
             std::lround(within_turn(heading, full_turn) / full_turn * codes)) %
         (1U << kHeadingBits);
}

float heading_from(std::uint32_t code, double full_turn) {
  return static_cast<float>(code * full_turn / (1U << kHeadingBits));
}

const std::array<Duration, 1U << kAgeBits>& ages() {
  static const auto table = [] {
    std::array<Duration, 1U << kAgeBits> made{};
    for (std::size_t code = 0; code < made.size(); ++code)
      made[code] = from_seconds(kLeastAge * std::pow(kAgeRatio, code));
    return made;
  }();
  return table;
}

void put_age(net::BitWriter& writer, Duration age) {
  const bool is_old = 2 * age > ages().front();
  writer.put_flag(is_old);
  if (!is_old) return;
  const auto* const nearest = std::lower_bound(ages().begin(), ages().end() - 1, age - age / 9);
  writer.put(static_cast<std::uint32_t>(nearest - ages().begin()), kAgeBits);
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

BlockCodec::BlockCodec(const overlay::World& world, std::int32_t usual_reach)
    : world_(world),
      offset_bits_(width_of(usual_reach) + 1),
      middle_{{world.corner().x / 2, world.corner().y / 2},
              width_of(std::max(world.corner().x, world.corner().y) + 1)},
      radius_bits_(width_of(world.max_aoi())),
      velocity_unit_(std::clamp(world.max_speed() / 256, 1e-9, 1.0)),
      velocity_bits_(width_of(2 * world.max_speed() / velocity_unit_) + 1) {}

unsigned BlockCodec::doublings_for(Vec2 velocity) const {
  const double largest = ((1U << (velocity_bits_ - 1)) - 1) * velocity_unit_;
  const double fastest = std::max(std::abs(velocity.x), std::abs(velocity.y));
  unsigned doublings = 0;
  while (doublings + 1 < 1U << kDoublingBits && fastest > largest * (1U << doublings)) ++doublings;
  return doublings;
}

std::int32_t BlockCodec::velocity_code(double velocity, unsigned doublings) const {
  const double largest = (1U << (velocity_bits_ - 1)) - 1;
  return static_cast<std::int32_t>(
      std::lround(std::clamp(velocity / (velocity_unit_ * (1U << doublings)), -largest, largest)));
}

Vec2 BlockCodec::as_sent(Vec2 velocity) const {
  const unsigned doublings = doublings_for(velocity);
  const double unit = velocity_unit_ * (1U << doublings);
  return {velocity_code(velocity.x, doublings) * unit, velocity_code(velocity.y, doublings) * unit};
}

roster::Pose BlockCodec::as_sent(roster::Pose pose) const {
  const double full_turn = world_.settings().full_turn();
  if (pose.heading && full_turn > 0)
    pose.heading = heading_from(heading_code(*pose.heading, full_turn), full_turn);
  return pose;
}

// A height that is a whole number of steps is short, and any other is exact.
void BlockCodec::put_pose(net::BitWriter& writer, const roster::Pose& pose) const {
  writer.put_flag(pose.heading || pose.height);
  if (!pose.heading && !pose.height) return;
  writer.put_flag(pose.heading.has_value());
  writer.put_flag(pose.height.has_value());
  if (const double full_turn = world_.settings().full_turn(); pose.heading && full_turn > 0) {
    writer.put(heading_code(*pose.heading, full_turn), kHeadingBits);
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

bool BlockCodec::get_pose(net::BitReader& reader, roster::Pose& pose) const {
  if (!reader.get_flag()) return true;
  const bool has_heading = reader.get_flag();
  const bool has_height = reader.get_flag();
  if (const double full_turn = world_.settings().full_turn(); has_heading) {
    pose.heading = full_turn > 0 ? heading_from(reader.get(kHeadingBits), full_turn)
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

void BlockCodec::put_radius(net::BitWriter& writer, std::int32_t radius) const {
  writer.put_flag(radius < world_.max_aoi());
  if (radius < world_.max_aoi()) writer.put(static_cast<std::uint32_t>(radius), radius_bits_);
}

std::int32_t BlockCodec::get_radius(net::BitReader& reader) const {
  if (!reader.get_flag()) return world_.max_aoi();
  return std::min(static_cast<std::int32_t>(reader.get(radius_bits_)), world_.max_aoi());
}

void BlockCodec::put_header(net::BitWriter& writer, const Block& block) const {
  writer.put(block.number, 8);
  writer.put(static_cast<std::uint32_t>(block.need), 2);
  const bool has_more =
      block.greets || block.pokes || block.closes || block.standing || block.missed;
  writer.put_flag(has_more);
  if (!has_more) return;
  for (const bool flag : {block.greets, block.pokes, block.closes, block.standing.has_value(),
                          block.missed.has_value()}) {
    writer.put_flag(flag);
  }
  if (block.standing) {
    put_radius(writer, block.standing->range);
    writer.put_flag(block.standing->is_new);
    writer.put(static_cast<std::uint32_t>(block.standing->peers.size()), kPeerCountBits);
    for (const net::Tag peer : block.standing->peers) writer.put(number_of(peer), 32);
  }
  if (block.missed) {
    writer.put(block.missed->first, 8);
    writer.put(block.missed->count - 1U, kMissedCountBits);
  }
}

bool BlockCodec::get_header(net::BitReader& reader, Block& block) const {
  block.number = static_cast<std::uint8_t>(reader.get(8));
  block.need = static_cast<Need>(reader.get(2));
  if (block.need > Need::kVital) return false;
  if (!reader.get_flag()) return true;
  block.greets = reader.get_flag();
  block.pokes = reader.get_flag();
  block.closes = reader.get_flag();
  const bool has_standing = reader.get_flag();
  const bool has_missed = reader.get_flag();
  if (has_standing) {
    Standing& standing = block.standing.emplace();
    standing.range = get_radius(reader);
    standing.is_new = reader.get_flag();
    standing.peers.resize(reader.get(kPeerCountBits));
    for (net::Tag& peer : standing.peers) peer = net::Tag{reader.get(32)};
  }
  if (has_missed) {
    const auto first = static_cast<std::uint8_t>(reader.get(8));
    block.missed = {first, static_cast<std::uint8_t>(reader.get(kMissedCountBits) + 1)};
  }
  return true;
}

void BlockCodec::put_track(net::BitWriter& writer, const Track& track, Origin origin,
                           Time now) const {
  const auto [from, offset_bits] = origin;
  writer.put(track.version, kVersionBits);
  writer.put_flag(track.hops > 0);
  if (track.hops > 0) writer.put(track.hops, kHopBits);
  put_age(writer, now - track.published);

  // Not held to the world, since a track that runs out of it must not slide along the border.
  const Vec2 at = world_.settings().map ? overlay::to_vector(track.motion.shown(world_, now))
                                        : track.motion.predict(now);
  const Vec2 velocity = track.motion.velocity_at(now);
  const unsigned doublings = doublings_for(velocity);
  const auto offset = [](double value, std::int32_t start) {
    return net::zigzag(static_cast<std::int32_t>(std::lround(
                           std::clamp<double>(value, -kMaxCoordinate, 2.0 * kMaxCoordinate))) -
                       start);
  };
  const std::uint32_t x = offset(at.x, from.x);
  const std::uint32_t y = offset(at.y, from.y);
  const bool is_usual = (x | y) >> offset_bits == 0;
  const bool is_plain = is_usual && !track.is_near && !track.is_gone && !track.is_weak &&
                        !track.is_direct && !track.has_jumped && track.aoi >= world_.max_aoi() &&
                        track.extra.empty() && doublings == 0;
  writer.put_flag(is_plain);
  if (!is_plain) {
    for (const bool flag : {is_usual, track.is_near, track.is_gone, track.is_weak, track.is_direct,
                            track.has_jumped, !track.extra.empty(), doublings > 0})
      writer.put_flag(flag);
    if (track.is_near) writer.put(track.base, kBaseBits);
    if (doublings > 0) writer.put(doublings, kDoublingBits);
    put_radius(writer, track.aoi);
    if (!track.extra.empty()) {
      writer.put(static_cast<std::uint32_t>(track.extra.size()), kExtraSizeBits);
      writer.put_bytes(track.extra);
    }
  }
  writer.put(x, is_usual ? offset_bits : 32);
  writer.put(y, is_usual ? offset_bits : 32);
  writer.put_flag(velocity != Vec2{});
  if (velocity != Vec2{}) {
    writer.put(net::zigzag(velocity_code(velocity.x, doublings)), velocity_bits_);
    writer.put(net::zigzag(velocity_code(velocity.y, doublings)), velocity_bits_);
  }
  put_pose(writer, track.pose);
  writer.put_flag(track.card.has_value());
  if (track.card) put_card(writer, track);
}

bool BlockCodec::get_track(net::BitReader& reader, Origin origin, Time sent, Track& track) const {
  const auto [from, offset_bits] = origin;
  track.version = reader.get(kVersionBits);
  track.base = static_cast<std::uint8_t>(track.version);
  if (reader.get_flag()) track.hops = static_cast<std::uint8_t>(reader.get(kHopBits));
  track.published = sent - (reader.get_flag() ? ages()[reader.get(kAgeBits)] : Duration{});
  bool is_usual = true;
  double unit = velocity_unit_;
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
    if (is_fast) unit *= 1U << reader.get(kDoublingBits);
    track.aoi = get_radius(reader);
    if (has_extra) reader.get_bytes(reader.get(kExtraSizeBits), track.extra);
  }
  const std::int64_t x =
      std::int64_t{from.x} + net::unzigzag(reader.get(is_usual ? offset_bits : 32));
  const std::int64_t y =
      std::int64_t{from.y} + net::unzigzag(reader.get(is_usual ? offset_bits : 32));
  if (std::max(std::abs(x), std::abs(y)) > std::int64_t{2} * kMaxCoordinate) return false;
  const Point at{static_cast<std::int32_t>(x), static_cast<std::int32_t>(y)};
  track.motion = {
      .last = {at, static_cast<std::uint16_t>(track.version)}, .is_track = true, .made = sent};
  if (reader.get_flag()) {
    track.motion.velocity.x = net::unzigzag(reader.get(velocity_bits_)) * unit;
    track.motion.velocity.y = net::unzigzag(reader.get(velocity_bits_)) * unit;
  }
  return get_pose(reader, track.pose) && (!reader.get_flag() || get_card(reader, track)) &&
         track.origin != EntityId{} && track.extra.size() <= kMaxDetailBytes;
}

void BlockCodec::encode_own(const Track& track, Time now, std::string& out) const {
  net::BitWriter writer(out);
  put_track(writer, track, middle_, now);
  writer.finish();
}

bool BlockCodec::decode_own(std::string_view bytes, EntityId origin, Time sent, Track& out) const {
  out = {.origin = origin};
  net::BitReader reader(bytes);
  return get_track(reader, middle_, sent, out) && reader.ok();
}

bool BlockCodec::encode(const Block& block, Point sender, Time now, Progress& progress,
                        std::string& out) const {
  net::BitWriter writer(out);
  put_header(writer, block);
  // Each of the three lists has a 1 before every entry, and a 0 at its end.
  const auto put_list = [&](const auto& entries, std::size_t& next, auto size_of, auto put) {
    for (; next < entries.size() && writer.size() + 2 + size_of(entries[next]) <= kMaxBlockBytes;
         ++next) {
      writer.put_flag(true);
      put(entries[next]);
    }
    writer.put_flag(false);
    return next == entries.size();
  };
  const auto name_size = [](const auto&) { return kMostNameBytes; };
  const bool all_tracks = put_list(
      block.tracks, progress.tracks,
      [](const Track& track) { return kMostTrackBytes + track.extra.size(); },
      [&](const Track& track) {
        writer.put(number_of(track.origin), 32);
        put_track(writer, track, {sender, offset_bits_}, now);
      });
  const bool all_ihaves =
      put_list(block.ihaves, progress.ihaves, name_size, [&](const IHave& ihave) {
        writer.put(number_of(ihave.origin), 32);
        writer.put(ihave.version, kVersionBits);
      });
  const bool all_wanted = put_list(block.iwants, progress.iwants, name_size,
                                   [&](EntityId entity) { writer.put(number_of(entity), 32); });
  writer.finish();
  return all_tracks && all_ihaves && all_wanted;
}

bool BlockCodec::decode(std::string_view bytes, Point sender, Time sent, Block& out) const {
  out.clear();
  net::BitReader reader(bytes);
  if (!get_header(reader, out)) return false;
  while (reader.get_flag()) {
    Track& track = out.tracks.emplace_back();
    track.origin = EntityId{reader.get(32)};
    if (!get_track(reader, {sender, offset_bits_}, sent, track)) return false;
  }
  while (reader.get_flag()) {
    const EntityId origin{reader.get(32)};
    out.ihaves.push_back({origin, reader.get(kVersionBits)});
  }
  while (reader.get_flag()) out.iwants.push_back(EntityId{reader.get(32)});
  return reader.ok();
}

}  // namespace earshot::predictive
