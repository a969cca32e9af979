#include "peer/spread/predictive/block_codec.h"

#include "peer/net/port.h"

namespace earshot::predictive {
namespace {

constexpr unsigned kPeerCountBits = 5;
constexpr unsigned kMissedCountBits = 3;
constexpr std::size_t kMaxBlockBytes = net::kMaxPartBytes - 3;
// A track without its extra, with the longest card, address, pose and numbers.
constexpr std::size_t kMostTrackBytes = 81;
constexpr std::size_t kMostNameBytes = 9;
static_assert(kMaxMeshPeers <= 1U << kPeerCountBits);
static_assert(3 + kMostTrackBytes + kMaxDetailBytes <= kMaxBlockBytes);

void put_horizon(net::BitWriter& writer, const interest::Horizon& horizon) {
  writer.put_flag(!horizon.is_whole());
  if (horizon.is_whole()) return;
  for (const std::uint8_t level : horizon.levels())
    writer.put(level, interest::Horizon::kLevelBits);
}

interest::Horizon get_horizon(net::BitReader& reader) {
  if (!reader.get_flag()) return {};
  interest::Horizon::Levels levels{};
  for (std::uint8_t& level : levels)
    level = static_cast<std::uint8_t>(reader.get(interest::Horizon::kLevelBits));
  return interest::Horizon(levels);
}

}  // namespace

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
    writer.put_flag(block.standing->is_wary);
    put_horizon(writer, block.standing->horizon);
    writer.put(static_cast<std::uint32_t>(block.standing->peers.size()), kPeerCountBits);
    for (const net::Tag peer : block.standing->peers)
      writer.put(number_of(net::ending_of(peer)), net::kEndingBits);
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
    standing.is_wary = reader.get_flag();
    standing.horizon = get_horizon(reader);
    standing.peers.resize(reader.get(kPeerCountBits));
    for (net::Tag& peer : standing.peers) peer = net::Tag{reader.get(net::kEndingBits)};
  }
  if (has_missed) {
    const auto first = static_cast<std::uint8_t>(reader.get(8));
    block.missed = {first, static_cast<std::uint8_t>(reader.get(kMissedCountBits) + 1)};
  }
  return true;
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
        writer.put_flag(track.is_abbreviated);
        writer.put(number_of(track.is_abbreviated ? net::ending_of(track.origin) : track.origin),
                   track.is_abbreviated ? net::kEndingBits : 32);
        put_relayed(writer, track, sender, now);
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
    track.is_abbreviated = reader.get_flag();
    track.origin = EntityId{reader.get(track.is_abbreviated ? net::kEndingBits : 32)};
    if (!get_relayed(reader, sender, sent, track)) return false;
  }
  while (reader.get_flag()) {
    const EntityId origin{reader.get(32)};
    out.ihaves.push_back({origin, reader.get(kVersionBits)});
  }
  while (reader.get_flag()) out.iwants.push_back(EntityId{reader.get(32)});
  return reader.ok();
}

}  // namespace earshot::predictive
