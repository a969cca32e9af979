#include "tools/lab/sim/liar.h"

#include <algorithm>
#include <cmath>

#include "common/geometry/angle.h"
#include "common/visibility/filter.h"
#include "peer/spread/brief.h"
#include "peer/spread/predictive/abbreviation.h"
#include "peer/spread/radii.h"

namespace earshot::sim {
namespace {

using namespace std::chrono_literals;
using predictive::Track;
using scenario::Vice;

constexpr double kLeastShift = 0.15;
constexpr double kMostShift = 0.6;
// Of each kind, in a packet that relays a track.
constexpr double kChanceOfForgery = 0.15;
// What it replays is so old at most. Parcels are replayed both within and beyond their freshness.
constexpr Duration kOldestReplay = 12s;
constexpr std::size_t kMaxOldParcels = 256;

Settings with_extent(Settings settings) {
  settings.max_aoi = visibility::extent_of(settings).of(settings.max_aoi);
  return settings;
}

overlay::Motion standing_at(Point place, Time now) { return {.last = {place}, .made = now}; }

}  // namespace

Liar::Codecs::Codecs(const Settings& settings)
    : world(with_extent(settings)),
      blocks(world, spread::reach_for(world, world.max_aoi())),
      records(world) {}

void Liar::tamper(net::Tag to, wire::Packet& part) {
  if (!codecs_) {
    codecs_.emplace(cluster_.node(host_)->settings());
    own_tag_ = cluster_.node(host_)->audience().own_tag;
  }
  last_relayed_ = 0;
  for (std::string& bytes : *part.mutable_records()) {
    if (codecs_->world.settings().cast == CastMode::kPredictive) {
      tamper_with_block(to, bytes);
    } else {
      tamper_with_records(bytes);
    }
  }
  if (part.records_size() == 1 && part.records(0).empty()) part.clear_records();
  tamper_with_parcels(part);
  if (part.routed_size() == 1 && part.routed(0).from() != own_tag_) {
    std::string& letter = *part.mutable_routed(0)->mutable_letter();
    if (vice_ == Vice::kAlter && !letter.empty()) letter[letter.size() / 2] ^= 1;
    if (vice_ == Vice::kReplay) *part.add_routed() = wire::Routed(part.routed(0));
    if (vice_ == Vice::kDrop) part.clear_routed();
  }
}

Point Liar::displaced(Point place) {
  const overlay::World& world = codecs_->world;
  const double angle = random_.unit() * kFullTurn;
  const Vec2 shift = Vec2{std::cos(angle), std::sin(angle)} *
                     (random_.between(kLeastShift, kMostShift) * world.max_aoi());
  const Vec2 from = overlay::to_vector(place);
  const Point ahead = world.nearest_point(from + shift);
  const Point back = world.nearest_point(from - shift);
  return squared_distance(ahead, place) >= squared_distance(back, place) ? ahead : back;
}

void Liar::tamper_with_block(net::Tag to, std::string& bytes) {
  const Time now = cluster_.now();
  predictive::Block block;
  if (!codecs_->blocks.decode(bytes, beacon(), now, block)) return;
  for (Track& track : block.tracks) {
    if (track.is_abbreviated)
      std::ignore = expand(cluster_.node(host_)->roster(), codecs_->world.max_aoi(), track);
  }
  const auto is_relayed = [&](const auto& entry) { return number_of(entry.origin) != own_tag_; };
  if (vice_ == Vice::kDrop) {
    std::erase_if(block.tracks, is_relayed);
    std::erase_if(block.ihaves, is_relayed);
  }
  for (Track& track : block.tracks) {
    if (!is_relayed(track) || track.is_gone) continue;
    last_relayed_ = number_of(track.origin);
    if (vice_ == Vice::kReplay) replay(track);
    if (vice_ != Vice::kAlter) continue;
    const overlay::Motion truth = track.motion;
    track.motion.last.position = displaced(truth.last.position);
    book_.note(last_relayed_, {static_cast<std::uint16_t>(track.version), track.motion, truth});
  }
  if (vice_ == Vice::kForge && last_relayed_ != 0) forge_tracks(to, block.tracks);
  predictive::BlockCodec::Progress progress;
  bytes.clear();
  codecs_->blocks.encode(block, beacon(), now, progress, bytes);
}

// An old track in place of the new, with the avatar where it was then.
void Liar::replay(Track& track) {
  const Time now = cluster_.now();
  const auto [old, is_new] = old_tracks_.try_emplace(track.origin, track);
  if (is_new || now - old->second.motion.made > kOldestReplay) {
    old->second = track;
    return;
  }
  const overlay::Motion truth = old->second.motion;
  track.version = old->second.version;
  track.motion = truth;
  track.motion.made = now;
  book_.note(number_of(track.origin),
             {static_cast<std::uint16_t>(track.version), track.motion, truth});
}

// A later track for an avatar, its tombstone, and an avatar that does not exist.
void Liar::forge_tracks(net::Tag to, std::vector<Track>& tracks) {
  Track model = *std::ranges::find(tracks, EntityId{last_relayed_}, &Track::origin);
  if (model.origin == avatar_of(to)) return;
  model.hops = 2;
  model.is_near = model.is_direct = false;
  if (random_.chance(kChanceOfForgery)) {
    Track& later = tracks.emplace_back(model);
    later.version = predictive::BlockCodec::next_version(
        model.version + static_cast<std::uint32_t>(random_.below(20)));
    later.motion.last.position = displaced(model.motion.last.position);
    book_.note(last_relayed_,
               {static_cast<std::uint16_t>(later.version), later.motion, model.motion});
  } else if (random_.chance(kChanceOfForgery)) {
    tracks.emplace_back(model).is_gone = true;
  }
  if (random_.chance(kChanceOfForgery)) {
    Track& ghost = tracks.emplace_back(model);
    const std::uint64_t id = random_.next() | std::uint64_t{1} << 32U;
    ghost.origin = EntityId{static_cast<std::uint32_t>(id >> 32U)};
    ghost.card = {PeerId{id}};
    ghost.address = Cluster::address_of(host_);
    ghost.extra.clear();
    ghost.motion.last.position = displaced(beacon());
  }
}

void Liar::tamper_with_records(std::string& bytes) {
  const Time now = cluster_.now();
  std::vector<published::Received> rows;
  if (!codecs_->records.decode_block(beacon(), now, bytes, rows)) return;
  bytes.clear();
  if (vice_ == Vice::kDrop) return;
  std::vector<published::Carried> carried;
  for (auto& [record, card, address] : rows) {
    last_relayed_ = number_of(record.origin);
    const overlay::Motion truth = standing_at(record.beacon.position, now);
    if (vice_ == Vice::kReplay) {
      published::Record& old = old_records_.try_emplace(record.origin, record).first->second;
      if (now - old.made > kOldestReplay) old = record;
      record.beacon = old.beacon;
    } else if (vice_ == Vice::kAlter || random_.chance(kChanceOfForgery)) {
      if (vice_ == Vice::kForge)
        record.beacon.sequence = codecs_->world.wrap(record.beacon.sequence + 1U);
      record.beacon.position = displaced(record.beacon.position);
      book_.note(last_relayed_,
                 {record.beacon.sequence, standing_at(record.beacon.position, now), truth});
    }
    carried.push_back({&record, card ? &*card : nullptr, address ? &*address : nullptr});
  }
  codecs_->records.encode_block(beacon(), now, carried, bytes);
}

void Liar::tamper_with_parcels(wire::Packet& part) {
  const Time now = cluster_.now();
  wire::Parcel parcel;
  if (part.parcels_size() == 1) parcel = part.parcels(0);
  if (part.briefs_size() == 1) std::ignore = spread::read_brief(part.briefs(0), parcel);
  if (parcel.hops() > 0 && vice_ != Vice::kForge) {
    part.clear_parcels();
    part.clear_briefs();
    if (vice_ == Vice::kAlter && parcel.has_fragment())
      parcel.mutable_fragment()->set_data("altered");
    if (vice_ == Vice::kReplay && old_parcels_.size() < kMaxOldParcels)
      old_parcels_.emplace_back(now + from_seconds(random_.unit() * 2 * to_seconds(kOldestReplay)),
                                parcel);
    if (vice_ != Vice::kDrop) *part.add_parcels() = std::move(parcel);
  } else if (last_relayed_ != 0 && !old_parcels_.empty() && now >= old_parcels_.front().first) {
    *part.add_parcels() = std::move(old_parcels_.front().second);
    old_parcels_.pop_front();
  } else if (last_relayed_ != 0 && vice_ == Vice::kForge && random_.chance(kChanceOfForgery / 4)) {
    forge_parcel(last_relayed_, part);
  }
}

// A message or a goodbye in another's name.
void Liar::forge_parcel(std::uint32_t victim, wire::Packet& part) {
  wire::Parcel& parcel = *part.add_parcels();
  parcel.set_origin(victim);
  parcel.set_number(static_cast<std::uint32_t>(random_.below(1U << 20U)));
  parcel.set_x(static_cast<std::uint32_t>(beacon().x));
  parcel.set_y(static_cast<std::uint32_t>(beacon().y));
  parcel.set_reach(static_cast<std::uint32_t>(codecs_->world.max_aoi()));
  parcel.set_hops(1);
  parcel.set_stamp(
      static_cast<std::uint64_t>(cluster_.node(host_)->clock(cluster_.now()).time / 1s));
  parcel.set_signature(std::string(identity::Signature().size(), 's'));
  if (random_.chance(0.5)) {
    parcel.mutable_departure();
    return;
  }
  wire::Fragment& fragment = *parcel.mutable_fragment();
  fragment.set_number(parcel.number());
  fragment.set_count(1);
  fragment.set_unreliable(true);
  fragment.set_x(parcel.x());
  fragment.set_y(parcel.y());
  fragment.set_data("forged");
}

}  // namespace earshot::sim
